Option Explicit

Private WithEvents host As Application

Private Sub Workbook_Open()
    Dim book As Variant

    On Error Resume Next
    Set host = Application
    For Each book In Application.Workbooks
        Relink book
    Next book
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    Relink Wb
End Sub

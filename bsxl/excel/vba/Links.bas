Attribute VB_Name = "Links"
' Excel saves the add-in's full path, user name included, so a colleague's workbook points at their copy.
Option Explicit
Option Private Module

Private Const EXCEL_LINKS As Long = 1

' Points the workbook's links to bsxl.xlam at this copy. Nothing here may stop it from opening.
Public Sub Relink(ByVal book As Object)
    Dim sources As Variant
    Dim i As Long

    On Error GoTo Finished
    sources = book.LinkSources(EXCEL_LINKS)
    If Not IsArray(sources) Then Exit Sub
    For i = LBound(sources) To UBound(sources)
        If IsAnotherCopy(CStr(sources(i))) Then Repoint book, CStr(sources(i))
    Next i
Finished:
End Sub

Private Function IsAnotherCopy(ByVal source As String) As Boolean
    Dim fileName As String

    fileName = Mid$(source, InStrRev(Replace(source, "/", "\"), "\") + 1)
    IsAnotherCopy = LCase$(fileName) = "bsxl.xlam" And LCase$(source) <> LCase$(ThisWorkbook.FullName)
End Function

Private Sub Repoint(ByVal book As Object, ByVal source As String)
    Dim alerts As Boolean
    Dim wasSaved As Boolean

    alerts = Application.DisplayAlerts
    wasSaved = book.Saved
    On Error Resume Next
    Application.DisplayAlerts = False
    book.ChangeLink source, ThisWorkbook.FullName, EXCEL_LINKS
    Application.DisplayAlerts = alerts
    ' This happens at every opening, so it is no change to ask about on closing.
    If wasSaved Then book.Saved = True
End Sub

Attribute VB_Name = "Bridge"
' Carries one call to the Python server and its answer back.
Option Explicit
Option Private Module

' Two whole columns, the most that any argument may hold.
Private Const MOST_CELLS As Long = 2097152
Private Const ERROR_VALUE As Long = 2015
Private Const ERROR_NUM As Long = 2036

' The server gets plain values: given a Range, it would call back into Excel some thirty times.
Public Function CallFormula(ByVal formulaName As String, ByRef given As Variant) As Variant
    Dim values As Variant
    Dim answer As Variant
    Dim problem As String
    Dim i As Long

    ReDim values(0 To UBound(given))
    For i = 0 To UBound(given)
        If Not IsObject(given(i)) Then
            values(i) = given(i)
        ElseIf given(i).Areas.Count > 1 Then
            ' Value2 would give the first area alone.
            CallFormula = Refused(formulaName, ERROR_VALUE, "an argument is a union of ranges: give one block")
            Exit Function
        ElseIf given(i).CountLarge > MOST_CELLS Then
            CallFormula = Refused(formulaName, ERROR_NUM, "a range has more cells than two whole columns")
            Exit Function
        Else
            values(i) = given(i).Value2
        End If
    Next i

    If Not AskServer(formulaName, values, answer, problem) Then
        CallFormula = Refused(formulaName, ERROR_VALUE, problem)
        Exit Function
    End If
    If IsArray(answer) Then
        MakeErrorsReal answer
    ElseIf VarType(answer) = vbString Then
        answer = TextOrError(answer)
    End If
    CallFormula = answer
End Function

Private Function Refused(ByVal formulaName As String, ByVal errorNumber As Long, ByVal reason As String) As Variant
    If formulaName = "BS_WHY" Then
        Refused = reason
    Else
        Refused = CVErr(errorNumber)
    End If
End Function

' One row comes back with one dimension, and anything taller with two.
Private Sub MakeErrorsReal(ByRef table As Variant)
    Dim r As Long
    Dim c As Long

    If HasTwoDimensions(table) Then
        For c = LBound(table, 2) To UBound(table, 2)
            For r = LBound(table, 1) To UBound(table, 1)
                If VarType(table(r, c)) = vbString Then table(r, c) = TextOrError(table(r, c))
            Next r
        Next c
    Else
        For c = LBound(table) To UBound(table)
            If VarType(table(c)) = vbString Then table(c) = TextOrError(table(c))
        Next c
    End If
End Sub

Private Function HasTwoDimensions(ByRef table As Variant) As Boolean
    On Error GoTo OneDimension
    HasTwoDimensions = UBound(table, 2) >= LBound(table, 2)
OneDimension:
End Function

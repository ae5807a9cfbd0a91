Attribute VB_Name = "CallKeys"
' A call's key is its formula's name and its arguments in one flat array, which passes through COM both ways unchanged.
' The server computes from the key alone, so calls with the same key have the same answer.
' Numbers, text and Booleans stand for themselves, and a Long for anything else: bsxl/excel/keys.py has the list.
Option Explicit
Option Private Module

Private Const BLANK_CODE As Long = 0
Private Const MISSING_CODE As Long = -2147352572
Private Const ERROR_CODES As Long = -2146828288
Private Const ROW_CODE As Long = 1000
Private Const MAX_TEXT_LENGTH As Long = 255

' Returns False for a call that has no key, such as one with a large range, or with a macro's Integer or Date.
Public Function TryMakeKey(ByVal formulaName As String, ByRef given As Variant, ByRef values As Variant, ByRef callKey As Variant) As Boolean
    Dim lastGiven As Long
    Dim last As Long
    Dim i As Long

    For lastGiven = UBound(values) To 1 Step -1
        If Not IsMissing(values(lastGiven)) Then Exit For
    Next lastGiven
    ReDim callKey(0 To lastGiven + 1)
    callKey(0) = formulaName
    For i = 0 To lastGiven
        last = last + 1
        If IsMissing(values(i)) Then
            callKey(last) = MISSING_CODE
        ElseIf IsArray(values(i)) Then
            If Not PutBlock(values(i), IsObject(given(i)), callKey, last) Then Exit Function
        ElseIf Not PutCell(values(i), callKey, last) Then
            Exit Function
        End If
    Next i
    TryMakeKey = True
End Function

Private Function PutCell(ByRef content As Variant, ByRef callKey As Variant, ByVal place As Long) As Boolean
    Select Case VarType(content)
        Case vbDouble
            ' VBA cannot tell -0 from 0, so the server gets 0 for both.
            If content = 0 Then callKey(place) = CDbl(0) Else callKey(place) = content
            PutCell = Abs(content) < 1E+15
        Case vbString
            callKey(place) = content
            PutCell = Len(content) <= MAX_TEXT_LENGTH
        Case vbBoolean
            callKey(place) = content
            PutCell = True
        Case vbEmpty
            callKey(place) = BLANK_CODE
            PutCell = True
        Case vbError
            If CLng(content) >= 2000 And CLng(content) < 2100 Then
                callKey(place) = ERROR_CODES + CLng(content)
                PutCell = True
            End If
    End Select
End Function

Private Function PutBlock(ByRef block As Variant, ByVal isRange As Boolean, ByRef callKey As Variant, ByRef last As Long) As Boolean
    Dim content As Variant
    Dim cellCount As Long
    Dim height As Long
    Dim r As Long
    Dim c As Long

    For Each content In block
        cellCount = cellCount + 1
        If cellCount > MAX_RANGE_CELLS Or IsObject(content) Then Exit Function
    Next content
    height = UBound(block, 1) - LBound(block, 1) + 1
    ' Only an error could tell the row {1,2} from the column {1;2}. A range always has two dimensions.
    If cellCount = height And Not isRange Then Exit Function
    ReDim Preserve callKey(0 To UBound(callKey) + cellCount)
    callKey(last) = height * ROW_CODE + cellCount \ height
    For r = LBound(block, 1) To UBound(block, 1)
        For c = LBound(block, 2) To UBound(block, 2)
            last = last + 1
            If Not PutCell(block(r, c), callKey, last) Then Exit Function
        Next c
    Next r
    PutBlock = True
End Function

' Compares the types first, since "=" takes True for -1, and a number for its text.
Public Function IsSameKey(ByRef one As Variant, ByRef other As Variant) As Boolean
    Dim i As Long

    If UBound(one) <> UBound(other) Then Exit Function
    For i = 0 To UBound(one)
        If VarType(one(i)) <> VarType(other(i)) Then Exit Function
        If one(i) <> other(i) Then Exit Function
    Next i
    IsSameKey = True
End Function

' Hashes a key to a number from 0 to MAX_CACHED.
' The cache is not a Collection, because that would raise an error for each key that it lacks.
Public Function BucketOf(ByRef callKey As Variant) As Long
    Dim total As Double
    Dim i As Long
    Dim c As Long

    total = Len(callKey(0)) + AscW(Mid$(callKey(0), 4)) / 7
    For i = 1 To UBound(callKey)
        If VarType(callKey(i)) = vbString Then
            For c = 1 To Len(callKey(i))
                total = total + Sin(AscW(Mid$(callKey(i), c, 1)) * CDbl(c) + i)
            Next c
        Else
            total = total + Sin(callKey(i)) * i
        End If
    Next i
    total = total * 1000003#
    BucketOf = Int((total - Int(total)) * MAX_CACHED)
End Function

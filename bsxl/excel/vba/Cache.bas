Attribute VB_Name = "Cache"
' Caches the answers that the server sends, prefetched ones included, in a hash table with exact keys.
Option Explicit
Option Private Module

' These two are the flags in a reply's first item.
Private Const CLEAR_FIRST As Long = 1
Private Const STORE_ANSWER As Long = 2
Private Const MAX_PROBES As Long = 16

' Entries count from 1, so that 0 means none. Each bucket holds its newest entry, and each entry the one before.
Private entryCount As Long
Private entryKeys() As Variant
Private entryAnswers() As Variant
Private entryPrevious() As Long
Private buckets() As Long
' These list the entries used since the last round trip, from which the server learns what the sheet holds.
Private usedCount As Long
Private usedEntries() As Long
Private isUsed() As Boolean

' Finds the answer in the cache, or asks the server and caches its reply.
' Returns False if that fails for any reason, and the caller then makes an uncached call.
Public Function TryCache(ByVal formulaName As String, ByRef given As Variant, ByRef values As Variant, ByRef answer As Variant) As Boolean
    Dim callKey As Variant
    Dim reply As Variant
    Dim problem As String
    Dim entry As Long

    On Error GoTo Failed
    If Not TryMakeKey(formulaName, given, values, callKey) Then Exit Function
    If entryCount > 0 Then entry = EntryFor(callKey)
    If entry > 0 Then
        answer = entryAnswers(entry)
        NoteUse entry
    ElseIf Not AskServer("answer_ahead", Array(callKey, entryCount, TakeUsed()), reply, problem) Then
        Exit Function
    ElseIf IsArray(reply) Then
        answer = reply(1)
        ApplyReply callKey, reply
    Else
        answer = reply
        StoreAnswer callKey, answer
    End If
    TryCache = True
    Exit Function
Failed:
    ForgetAnswers
End Function

' Clears the cache. The server sees the count at the next round trip, and clears its own list.
Public Sub ForgetAnswers()
    entryCount = 0
    usedCount = 0
End Sub

Private Function EntryFor(ByRef callKey As Variant) As Long
    Dim entry As Long
    Dim tries As Long

    entry = buckets(BucketOf(callKey))
    For tries = 1 To MAX_PROBES
        If entry = 0 Then Exit Function
        If IsSameKey(callKey, entryKeys(entry)) Then
            EntryFor = entry
            Exit Function
        End If
        entry = entryPrevious(entry)
    Next tries
End Function

Private Sub NoteUse(ByVal entry As Long)
    If isUsed(entry) Then Exit Sub
    isUsed(entry) = True
    usedEntries(usedCount) = entry
    usedCount = usedCount + 1
End Sub

' Returns the numbers of the used entries, or Empty if there are none, and resets them. The server counts from 0.
Private Function TakeUsed() As Variant
    Dim numbers As Variant
    Dim i As Long

    If usedCount = 0 Then Exit Function
    ReDim numbers(0 To usedCount - 1)
    For i = 0 To usedCount - 1
        numbers(i) = usedEntries(i) - 1
        isUsed(usedEntries(i)) = False
    Next i
    usedCount = 0
    TakeUsed = numbers
End Function

' A full reply holds its flags, this call's answer, and then a key and an answer for each prefetched call.
Private Sub ApplyReply(ByRef callKey As Variant, ByRef reply As Variant)
    Dim i As Long

    If (reply(0) And CLEAR_FIRST) <> 0 Then ForgetAnswers
    If (reply(0) And STORE_ANSWER) <> 0 Then StoreAnswer callKey, reply(1)
    For i = 2 To UBound(reply) Step 2
        StoreAnswer reply(i), reply(i + 1)
    Next i
End Sub

' Adds an entry. There is always room, since the server has the cache cleared before it is full.
Private Sub StoreAnswer(ByRef callKey As Variant, ByRef answer As Variant)
    Dim bucket As Long

    If entryCount = 0 Then
        ReDim entryKeys(1 To MAX_CACHED)
        ReDim entryAnswers(1 To MAX_CACHED)
        ReDim entryPrevious(1 To MAX_CACHED)
        ReDim isUsed(1 To MAX_CACHED)
        ReDim usedEntries(0 To MAX_CACHED)
        ReDim buckets(0 To MAX_CACHED)
    End If
    bucket = BucketOf(callKey)
    entryCount = entryCount + 1
    entryKeys(entryCount) = callKey
    entryAnswers(entryCount) = answer
    entryPrevious(entryCount) = buckets(bucket)
    buckets(bucket) = entryCount
End Sub

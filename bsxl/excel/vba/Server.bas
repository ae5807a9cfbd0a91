Attribute VB_Name = "Server"
' Starts the Python server, keeps it between calls, and replaces it if it dies.
Option Explicit
Option Private Module

#If Win64 Then
Private Const DLL_NAME As String = "xlwings64-0.37.8.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-0.37.8.dll" (ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#Else
Private Const DLL_NAME As String = "xlwings32-0.37.8.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-0.37.8.dll" (ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryA Lib "kernel32" (ByVal fileName As String) As LongPtr

Private python As Object
Private starts As Long
' Kept until Excel closes: a failed start can take minutes, and every cell would wait for its own.
Private failure As String

Public Function AskServer(ByVal formulaName As String, ByRef values As Variant, ByRef answer As Variant, ByRef problem As String) As Boolean
    Dim attempt As Long

    For attempt = 1 To 2
        If python Is Nothing And Len(failure) = 0 Then StartServer
        If Len(failure) > 0 Then Exit For
        If Answered(formulaName, values, answer, problem) Then
            AskServer = True
            Exit Function
        End If
        If Len(Silence()) = 0 Then
            problem = "bsxl could not compute this call: " & problem
            Exit Function
        End If
        Set python = Nothing
    Next attempt
    If Len(failure) = 0 Then GiveUp "its server stopped twice on one call: " & problem
    problem = failure
End Function

Private Function Answered(ByVal formulaName As String, ByRef values As Variant, ByRef answer As Variant, ByRef problem As String) As Boolean
    On Error GoTo Failed
    ' The brackets pass by value. By reference, COM would carry every cell back again.
    answer = python.CallUDF("bsxl.udfs", (formulaName), (values))
    Answered = True
    Exit Function
Failed:
    problem = Gist(Err.Description)
End Function

' Why the server cannot answer the simplest call, or "" if it can.
Private Function Silence() As String
    Dim answer As Variant
    Dim problem As String

    If Not Answered("BS_WHY", Array("BS_CALL"), answer, problem) Then Silence = "its server does not answer: " & problem
End Function

Private Sub StartServer()
    Dim folder As String
    Dim commandLine As String
    Dim result As Variant
    Dim problem As String

    On Error GoTo Failed
    folder = EnvironmentFolder()
    If LoadLibraryA(folder & "\" & DLL_NAME) = 0 Then
        GiveUp "it cannot load " & folder & "\" & DLL_NAME
        Exit Sub
    End If
    ' The DLL keeps one server per command, dead or alive, so each start needs a new command.
    ' The clock keeps it new after VBA has reset this module's variables.
    starts = starts + 1
    commandLine = """" & folder & "\" & INTERPRETER & """ -I -m bsxl.excel.server $(CLSID) " & starts & "-" & CLng(Timer)
    If XLPyDLLActivateAuto(result, commandLine, 1) <> 0 Then
        GiveUp "its server did not start: " & Replace(CStr(result), vbLf, " ")
        Exit Sub
    End If
    Set python = result
    problem = Silence()
    If Len(problem) > 0 Then GiveUp problem
    Exit Sub
Failed:
    GiveUp Err.Description
End Sub

Private Sub GiveUp(ByVal cause As String)
    Set python = Nothing
    failure = "bsxl is not running, because " & cause & ". For the cure, run " & EnvironmentFolder() & "\Scripts\bsxl.exe doctor"
End Sub

' Picks the exception's own line out of a Python traceback.
Private Function Gist(ByVal message As String) As String
    Dim part As Variant

    Gist = message
    For Each part In Split(Replace(message, vbCr, ""), vbLf)
        If part Like "[A-Za-z]*Error: *" Then Gist = part
    Next part
End Function

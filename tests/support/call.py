"""Usage: call.py FILE FUNCTION [ARGUMENT...]
Calls a function of a Python file, with the arguments as strings. The file's folder stays off the search path, so a
suite may have the name of any module."""
import importlib.util
import sys

path, name, *arguments = sys.argv[1:]
spec = importlib.util.spec_from_file_location("suite", path)
suite = sys.modules["suite"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(suite)
function = getattr(suite, name, None)
if getattr(function, "__module__", None) != "suite":
    sys.exit(f"{path} defines no function {name}")
function(*arguments)

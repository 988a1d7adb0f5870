"""The build hook, which compiles the native library into the wheel."""

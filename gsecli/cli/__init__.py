"""Commands and terminal output. No arithmetic, and no numerical library until a command needs one."""

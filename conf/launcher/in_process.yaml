name: in_process # every job in the command's own process, where a debugger reaches it

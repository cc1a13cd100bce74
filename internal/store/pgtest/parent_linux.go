package pgtest

import "syscall"

// endWithParent leaves no server behind a test that has panicked or timed out.
func endWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGQUIT }

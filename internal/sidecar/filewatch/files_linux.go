package filewatch

import (
	"io/fs"
	"os"
	"syscall"
	"time"
)

// hasWriter asks for a read lease, which Linux refuses with EAGAIN while any
// process has the file open for writing. It cannot tell for another user's file,
// or on a file system without leases.
func hasWriter(file *os.File) bool {
	_, _, errno := syscall.Syscall(syscall.SYS_FCNTL, file.Fd(), syscall.F_SETLEASE, syscall.F_RDLCK)
	if errno == 0 {
		_, _, _ = syscall.Syscall(syscall.SYS_FCNTL, file.Fd(), syscall.F_SETLEASE, syscall.F_UNLCK)
	}
	return errno == syscall.EAGAIN
}

// changeTime moves with every write, also one that restores the modification time.
func changeTime(info fs.FileInfo) time.Time {
	return time.Unix(info.Sys().(*syscall.Stat_t).Ctim.Unix())
}

//go:build !linux

package filewatch

import (
	"io/fs"
	"os"
	"time"
)

// hasWriter cannot tell on this system.
func hasWriter(*os.File) bool { return false }

func changeTime(info fs.FileInfo) time.Time { return info.ModTime() }

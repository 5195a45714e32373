package rig

import (
	"runtime"
	"testing"

	"github.com/prometheus/procfs"
)

// PeakMemory returns the most bytes that the latest run has had resident. It needs Linux, and skips the test elsewhere.
func (p *Process) PeakMemory(t testing.TB) int64 {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("measuring a process's peak memory needs Linux")
	}
	process, err := procfs.NewProc(p.PID())
	Must(t, err)
	status, err := process.NewStatus()
	Must(t, err)
	return int64(status.VmHWM)
}

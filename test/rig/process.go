// Package rig is the support package of every suite: it starts programs, waits for them,
// and talks to them on loopback.
package rig

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Process is a server that can be ended and started again with the same arguments.
type Process struct {
	// Args begin with the program.
	Args []string
	// Env adds to the environment of the tests.
	Env []string
	Dir string
	// LogPath collects the output of all its runs.
	LogPath string
	// Ready is polled after a start until it returns nil. Without it, Start does not wait.
	Ready func(context.Context) error

	mu     sync.Mutex
	cmd    *exec.Cmd
	exited chan struct{}
}

// Start runs a server until the test ends, and waits until it listens on addr.
func Start(t testing.TB, addr, name string, args ...string) *Process {
	t.Helper()
	return Run(t, &Process{Args: append([]string{name}, args...), Ready: Listens(addr)})
}

// Run starts p, and stops it when the test ends. Unless p says otherwise, its home, its working
// folder and its log are temporary. The log is shown if the test fails.
func Run(t testing.TB, p *Process) *Process {
	t.Helper()
	home := t.TempDir()
	if p.Dir == "" {
		p.Dir = home
	}
	if p.LogPath == "" {
		p.LogPath = filepath.Join(home, "output")
	}
	p.Env = append([]string{"HOME=" + home, "XDG_CONFIG_HOME=" + home, "XDG_DATA_HOME=" + home}, p.Env...)
	t.Cleanup(func() {
		p.Stop()
		if t.Failed() {
			t.Logf("%s printed:\n%s", p.name(), p.tail(1500))
		}
	})
	Must(t, p.Start(t.Context()))
	return p
}

// Start runs the process and waits until it is ready.
func (p *Process) Start(ctx context.Context) error {
	exited, err := p.spawn()
	if err != nil || p.Ready == nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	for {
		if err = p.Ready(ctx); err == nil {
			return nil
		}
		select {
		case <-exited:
			return fmt.Errorf("%s ended at its start:\n%s", p.name(), p.Tail())
		case <-ctx.Done():
			return fmt.Errorf("%s is not ready: %w\n%s", p.name(), err, p.Tail())
		case <-time.After(25 * time.Millisecond):
		}
	}
}

func (p *Process) name() string { return filepath.Base(p.Args[0]) }

func (p *Process) spawn() (<-chan struct{}, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.running() {
		return nil, errors.New("the process is running already")
	}
	output, err := os.OpenFile(p.LogPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer output.Close()
	cmd := exec.Command(p.Args[0], p.Args[1:]...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = p.Dir, append(os.Environ(), p.Env...), output, output
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("this suite needs %s: %w", p.name(), err)
	}
	exited := make(chan struct{})
	p.cmd, p.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Being killed is how it usually ends.
		close(exited)
	}()
	return exited, nil
}

func (p *Process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return p.cmd != nil
	}
}

// Kill sends SIGKILL and waits for the end.
func (p *Process) Kill() { p.end(syscall.SIGKILL) }

// Stop sends SIGTERM, kills the process if that is not enough, and returns its exit code.
func (p *Process) Stop() int { return p.end(syscall.SIGTERM) }

func (p *Process) end(signal os.Signal) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cmd == nil {
		return -1
	}
	_ = p.cmd.Process.Signal(signal) // It may have ended already.
	select {
	case <-p.exited:
	case <-time.After(time.Minute):
		_ = p.cmd.Process.Kill()
		<-p.exited
	}
	return p.cmd.ProcessState.ExitCode()
}

// PID is the process id of the latest run.
func (p *Process) PID() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.cmd.Process.Pid
}

// Log returns all that the process has printed.
func (p *Process) Log() string {
	text, _ := os.ReadFile(p.LogPath)
	return string(text)
}

// Tail returns the end of the log, for the message of a failure.
func (p *Process) Tail() string { return p.tail(8 << 10) }

func (p *Process) tail(size int) string {
	text := p.Log()
	return text[max(0, len(text)-size):]
}

// Nginx runs nginx as one process, with text in its http block.
func Nginx(t testing.TB, addr, text string) *Process {
	t.Helper()
	dir := t.TempDir()
	var temp string
	for _, use := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		temp += fmt.Sprintf("%s_temp_path %s/%[1]s;\n", use, dir)
	}
	config := Write(t, dir, "nginx.conf", fmt.Sprintf(
		"daemon off; master_process off; pid %s/pid; error_log stderr;\nevents {}\nhttp {\naccess_log off;\n%s%s\n}\n", dir, temp, text))
	return Start(t, addr, "nginx", "-e", "stderr", "-p", dir, "-c", config)
}

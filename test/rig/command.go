package rig

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

// commandTimeout leaves room for a script that builds a tool from source.
const commandTimeout = 30 * time.Minute

// Command is a program to run to its end.
type Command struct {
	// Args begin with the program.
	Args []string
	// Env adds to the environment of the tests.
	Env        []string
	Dir, Input string
}

// Try returns the standard output, and the standard error within an error.
func (c Command) Try() (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), commandTimeout)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, c.Args[0], c.Args[1:]...)
	cmd.Dir, cmd.Env = c.Dir, append(os.Environ(), c.Env...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(c.Input), &stdout, &stderr
	if err := cmd.Run(); err != nil {
		return stdout.String(), fmt.Errorf("%s %s: %w\n%s", filepath.Base(c.Args[0]), strings.Join(c.Args[1:], " "), err, &stderr)
	}
	return stdout.String(), nil
}

// Run returns the standard output, and ends the test if the command fails.
func (c Command) Run(t testing.TB) string {
	t.Helper()
	out, err := c.Try()
	if err != nil {
		t.Fatalf("%v%s", err, out)
	}
	return out
}

// Output runs a command that must succeed, and returns what it printed without the space around it.
func Output(t testing.TB, name string, args ...string) string {
	t.Helper()
	return strings.TrimSpace(Command{Args: append([]string{name}, args...)}.Run(t))
}

// Cug returns the binary that `make build` wrote.
func Cug(t testing.TB) string {
	t.Helper()
	path := Path("bin/cug")
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("run this suite through make, which builds bin/cug: %v", err)
	}
	return path
}

var tools sync.Map

// Tool returns the path of a program that hack/tool.sh provides.
func Tool(t testing.TB, name string) string {
	t.Helper()
	if path, known := tools.Load(name); known {
		return fmt.Sprint(path)
	}
	path := Output(t, Path("hack/tool.sh"), name)
	tools.Store(name, path)
	return path
}

// Module returns the folder of a Go module, in the version that hack/tools/<pinnedBy> requires.
func Module(t testing.TB, pinnedBy, module string) string {
	t.Helper()
	var downloaded struct{ Dir string }
	Must(t, json.Unmarshal([]byte(Output(t, "go", "-C", Path("hack/tools/"+pinnedBy), "mod", "download", "-json", module)), &downloaded))
	return downloaded.Dir
}

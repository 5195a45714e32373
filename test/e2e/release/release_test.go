//go:build e2e

// Package release tests what a release publishes, and go install.
package release

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

func run(t *testing.T, dir string, env []string, args ...string) string {
	t.Helper()
	return rig.Command{Args: args, Dir: dir, Env: env}.Run(t)
}

// runsTheExample runs bin/cug, and bin/kubectl-cug through kubectl, in a folder that holds examples/.
func runsTheExample(t *testing.T, bin, dir string) {
	t.Helper()
	path := []string{"PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH")}
	for _, command := range [][]string{{filepath.Join(bin, "cug")}, {rig.Tool(t, "kubectl"), "cug"}} {
		out := run(t, dir, path, append(command, "test", "examples/magazine")...)
		rig.Must(t, rig.Contains(out, " passed, 0 failed"))
	}
}

// TestGoInstall installs the last commit, with Git told to fetch the module's URL from this checkout.
func TestGoInstall(t *testing.T) {
	const module = "github.com/cug-operator/cug"
	bin, home, origin := t.TempDir(), t.TempDir(), t.TempDir()
	run(t, origin, nil, "git", "init", "--bare", "--initial-branch=main")
	run(t, origin, nil, "git", "fetch", "--update-shallow", rig.Path("."), "HEAD:main")
	commit := strings.TrimSpace(run(t, origin, nil, "git", "rev-parse", "main"))
	run(t, home, []string{
		"GOBIN=" + bin, "GOPRIVATE=" + module, "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + origin + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
	}, "go", "install", module+"@"+commit)

	rig.Must(t, rig.Contains(run(t, home, nil, filepath.Join(bin, "cug"), "--version"), commit[:12]))
	rig.Must(t, os.Symlink("cug", filepath.Join(bin, "kubectl-cug")))
	rig.Must(t, os.CopyFS(filepath.Join(home, "examples"), os.DirFS(rig.Path("examples"))))
	runsTheExample(t, bin, home)
}

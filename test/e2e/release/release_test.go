//go:build e2e

// Package release tests the two ways to get the command: an archive, and go install.
package release

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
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

func TestArchive(t *testing.T) {
	dist, home := t.TempDir(), t.TempDir()
	run(t, rig.Path("."), nil, "make", "release", "VERSION=9.8.7", "RELEASE_FLAGS=", "DIST="+dist)
	name := fmt.Sprintf("cug_9.8.7_%s_%s", runtime.GOOS, runtime.GOARCH)

	archive, err := os.ReadFile(filepath.Join(dist, name+".tar.gz"))
	rig.Must(t, err)
	sums, err := os.ReadFile(filepath.Join(dist, "SHA256SUMS"))
	rig.Must(t, err)
	rig.Must(t, rig.Contains(string(sums), fmt.Sprintf("%x  %s.tar.gz", sha256.Sum256(archive), name)))

	run(t, home, nil, "tar", "-xzf", filepath.Join(dist, name+".tar.gz"))
	unpacked := filepath.Join(home, name)
	rig.Must(t, rig.Contains(run(t, home, nil, filepath.Join(unpacked, "cug"), "--version"), "9.8.7"))
	runsTheExample(t, unpacked, unpacked)
	run(t, unpacked, nil, rig.Tool(t, "helm"), "template", "cug", "charts/cug-operator")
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

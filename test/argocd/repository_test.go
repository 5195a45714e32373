//go:build argocd

package argocd

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/e2e/cluster"
	"github.com/cug-operator/cug/test/rig"
)

// repository is a Git repository with the chart, the magazine example and its workload.
type repository struct {
	argo      cluster.Namespace
	dir, head string
}

func newRepository(t *testing.T, argo cluster.Namespace) *repository {
	r := &repository{argo: argo, dir: t.TempDir()}
	for _, folder := range []string{"charts", "examples/magazine"} {
		must(t, os.CopyFS(filepath.Join(r.dir, folder), os.DirFS(rig.Path(folder))))
	}
	rig.Write(t, r.dir, "examples/magazine/workload.yaml",
		strings.ReplaceAll(cluster.Workload(), "metadata: {name: web}", `metadata: {name: web, annotations: {argocd.argoproj.io/sync-wave: "1"}}`))
	r.git(t, "init", "--initial-branch=main")
	r.commit(t)
	return r
}

func (r *repository) git(t *testing.T, args ...string) string {
	t.Helper()
	git := []string{"git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgSign=false"}
	return strings.TrimSpace(rig.Command{Args: append(git, args...), Dir: r.dir}.Run(t))
}

// edit replaces the first match in a file.
func (r *repository) edit(t *testing.T, file, before, after string) {
	t.Helper()
	path := filepath.Join(r.dir, file)
	text, err := os.ReadFile(path)
	must(t, err)
	must(t, rig.Contains(string(text), before))
	rig.Write(t, "", path, strings.Replace(string(text), before, after, 1))
}

func (r *repository) commit(t *testing.T) {
	r.git(t, "add", "--all")
	r.git(t, "commit", "--message", t.Name())
	r.head = r.git(t, "rev-parse", "HEAD")
}

// refresh makes Argo CD render and compare now, and waits until it has.
func (r *repository) refresh(t *testing.T, app string) {
	t.Helper()
	const annotation = "argocd.argoproj.io/refresh"
	r.argo.Run(t, "annotate", "--overwrite", app, annotation+"=hard")
	rig.Retry(t, func() error {
		if annotations := r.argo.Run(t, "get", app, "-o", "jsonpath={.metadata.annotations}"); strings.Contains(annotations, `"`+annotation+`"`) {
			return fmt.Errorf("%s is not refreshed yet", app)
		}
		return nil
	})
}

func (r *repository) awaitSync(t *testing.T, app, state string) {
	t.Helper()
	r.refresh(t, app)
	r.argo.Await(t, app,
		"{.status.sync.revision} {.status.sync.status} {.status.health.status} {.status.operationState.phase} "+
			`{.status.operationState.message} {.status.conditions} {.status.resources[?(@.status!="Synced")]}`,
		r.head+" Synced "+state)
}

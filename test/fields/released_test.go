package fields_test

import (
	"archive/tar"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// question and answer are those of testdata/released/main.go.
type question struct {
	Objects    []v1alpha1.Object
	ConfigMaps []*corev1.ConfigMap
}

type answer struct{ NotKnown, Revision, Refused string }

// TestReleasedSidecars has each release's own code say whether a site uses
// anything that is new to it, and then load the ConfigMaps that we write.
func TestReleasedSidecars(t *testing.T) {
	archives, err := filepath.Glob("testdata/released/*.tar.gz")
	if err != nil || len(archives) == 0 {
		t.Fatalf("no release to test against: %v", err)
	}
	for _, archive := range archives {
		t.Run(filepath.Base(archive), func(t *testing.T) {
			ask := startRelease(t, archive)
			eachField(t, func(t *testing.T, f field) {
				for i, s := range sitesOf(t, f) {
					switch a := ask(t, s); {
					case a.NotKnown != "" && a.Refused == "":
						t.Errorf("the release loads %s, though it does not know it (%s). See internal/bundle/compatibility.go", asJSON(f.specs[i]), a.NotKnown)
					case a.NotKnown == "" && a.Refused != "":
						t.Errorf("the release refuses %s, which uses nothing new: %s", asJSON(f.specs[i]), a.Refused)
					case a.NotKnown == "" && a.Revision != s.packed.Manifest.Revision:
						t.Errorf("the release writes another revision for %s, which uses nothing new", asJSON(f.specs[i]))
					}
				}
			})
		})
	}
}

// startRelease builds testdata/released/main.go against a release's packages.
// It takes today's go.mod, so that it needs no module that today's build lacks.
func startRelease(t *testing.T, archive string) func(*testing.T, site) answer {
	dir := t.TempDir()
	extract(t, archive, dir)
	for _, file := range []string{root + "/go.mod", root + "/go.sum", "testdata/released/main.go"} {
		text, err := os.ReadFile(file)
		must(t, err)
		must(t, os.WriteFile(filepath.Join(dir, filepath.Base(file)), text, 0o600))
	}
	program := filepath.Join(dir, "release.exe")
	build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, ".")
	build.Dir = dir
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building the release: %v\n%s", err, out)
	}

	cmd := exec.CommandContext(t.Context(), program)
	cmd.Stderr = os.Stderr
	in, err := cmd.StdinPipe()
	must(t, err)
	out, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	questions, answers := json.NewEncoder(in), json.NewDecoder(out)
	return func(t *testing.T, s site) (a answer) {
		must(t, questions.Encode(question{s.resources.Objects(), s.packed.ConfigMaps(s.resources.Namespace, s.resources.Name)}))
		must(t, answers.Decode(&a))
		return a
	}
}

func extract(t *testing.T, archive, dir string) {
	file, err := os.Open(archive)
	must(t, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	must(t, err)
	for entries := tar.NewReader(unzipped); ; {
		entry, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return
		}
		must(t, err)
		if entry.Typeflag == tar.TypeReg {
			text, err := io.ReadAll(entries)
			must(t, err)
			path := filepath.Join(dir, entry.Name)
			must(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, text, 0o600)))
		}
	}
}

// Package aemtest runs cug import and export in tests, and words their results as short lines.
package aemtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/cli"
	"github.com/cug-operator/cug/internal/manifest"
)

// Files holds contents by slash-separated path.
type Files map[string]string

// Dir writes the files into a new folder.
func (f Files) Dir(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range f {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// File writes one file into a new folder and returns its path.
func File(t testing.TB, name, content string) string {
	t.Helper()
	return filepath.Join(Files{name: content}.Dir(t), name)
}

// Result is a finished command.
type Result struct {
	t              testing.TB
	Code           int
	Stdout, Stderr string
}

// Run runs cug.
func Run(t testing.TB, stdin string, args ...string) Result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	code := cli.Run(t.Context(), append([]string{"cug"}, args...), strings.NewReader(stdin), &stdout, &stderr)
	return Result{t, code, stdout.String(), stderr.String()}
}

// Import runs an import that must succeed, and whose output must pass cug lint.
func Import(t testing.TB, args ...string) Result {
	t.Helper()
	r := Run(t, "", append([]string{"import"}, args...)...).Exits(0)
	if r.Stdout != "" {
		Run(t, r.Stdout, "lint", "-").Exits(0)
	}
	return r
}

// Refused runs an import that must end with the code and write no resources.
func Refused(t testing.TB, code int, args ...string) Result {
	t.Helper()
	r := Run(t, "", append([]string{"import"}, args...)...).Exits(code)
	if r.Stdout != "" {
		t.Errorf("a failed import wrote:\n%s", r.Stdout)
	}
	return r
}

// Exits checks the exit code.
func (r Result) Exits(code int) Result {
	r.t.Helper()
	if r.Code != code {
		r.t.Fatalf("exit code %d, want %d\n%s\n%s", r.Code, code, r.Stderr, r.Stdout)
	}
	return r
}

// Reports checks that each pattern matches a line of standard error.
func (r Result) Reports(patterns ...string) Result {
	r.t.Helper()
	return r.matches(r.Stderr, patterns)
}

// Prints checks that each pattern matches a line of standard output.
func (r Result) Prints(patterns ...string) Result {
	r.t.Helper()
	return r.matches(r.Stdout, patterns)
}

func (r Result) matches(output string, patterns []string) Result {
	r.t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(output) {
			r.t.Errorf("no line matches %q in:\n%s", pattern, output)
		}
	}
	return r
}

// Omits checks that text is in neither output.
func (r Result) Omits(text string) Result {
	r.t.Helper()
	if strings.Contains(r.Stdout+r.Stderr, text) {
		r.t.Errorf("%q is in:\n%s\n%s", text, r.Stderr, r.Stdout)
	}
	return r
}

// Gives checks the Lines, all of them and in order.
func (r Result) Gives(want ...string) Result {
	r.t.Helper()
	if diff := cmp.Diff(want, r.Lines(""), cmpopts.EquateEmpty()); diff != "" {
		r.t.Errorf("resources (-want +got):\n%s\n%s", diff, r.Stderr)
	}
	return r
}

// Decides checks the first word that cug check prints for the resources.
func (r Result) Decides(want string, question ...string) Result {
	r.t.Helper()
	answer := Run(r.t, r.Stdout, append([]string{"check", "-f", "-"}, question...)...)
	if got, _, _ := strings.Cut(strings.TrimSpace(answer.Stdout), " "); got != want {
		r.t.Errorf("check %q = %q, want %s\n%s", question, answer.Stdout, want, answer.Stderr)
	}
	return r
}

// Objects returns the resources on standard output.
func (r Result) Objects() []v1alpha1.Object {
	r.t.Helper()
	in, err := manifest.Parse("stdout", []byte(r.Stdout))
	if err != nil {
		r.t.Fatal(err)
	}
	return in.Objects
}

// Lines words each resource, and each entry, as a line, and returns those with the prefix.
func (r Result) Lines(prefix string) []string {
	r.t.Helper()
	var lines []string
	for _, obj := range r.Objects() {
		for _, line := range describe(obj) {
			if strings.HasPrefix(line, prefix) {
				lines = append(lines, line)
			}
		}
	}
	return lines
}

func describe(obj v1alpha1.Object) []string {
	switch o := obj.(type) {
	case *v1alpha1.ContentSite:
		spec, _ := json.Marshal(o.Spec)
		return []string{"site " + strings.ReplaceAll(string(spec), `"`, "")}
	case *v1alpha1.PrincipalGroup:
		return []string{"group " + o.GroupName() + list("users", o.Spec.Users) + list("groups", o.Spec.Groups) + list("memberOf", o.Spec.MemberOf)}
	case *v1alpha1.ClosedUserGroup:
		return []string{"cug " + o.Spec.Path + list("groups", o.Spec.Groups) + list("users", o.Spec.Users)}
	case *v1alpha1.AuthRequirement:
		if o.Spec.Required != nil && !*o.Spec.Required {
			return []string{"login -" + o.Spec.Path}
		}
		return []string{strings.TrimSpace("login +" + o.Spec.Path + " " + o.Spec.LoginPath)}
	case *v1alpha1.AccessControlList:
		var lines []string
		for _, e := range o.Spec.Entries {
			who := e.Group
			if e.User != "" {
				who = "user:" + e.User
			}
			line := strings.TrimSpace(fmt.Sprintf("acl %s %s %s %s", o.Spec.Path, e.Effect, who, strings.Join(e.Privileges, ","))) + list("actions", e.Actions)
			for _, restriction := range repo.RestrictionsOf(e.Restrictions) {
				line += fmt.Sprintf(" %s=%s", strings.TrimPrefix(restriction.Name, "rep:"), strings.Join(restriction.Values, ","))
			}
			lines = append(lines, line)
		}
		return lines
	}
	return nil
}

func list(name string, values []string) string {
	if len(values) == 0 {
		return ""
	}
	return " " + name + "=" + strings.Join(values, ",")
}

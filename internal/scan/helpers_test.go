package scan_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/filter"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/scan"
	"github.com/cug-operator/cug/test/rig"
)

const (
	secret      = `Our rivals don't know that the café's "winter" programme doubles every crew's mileage & ends in a regatta.`
	boardSecret = "The treasurer will resign before the summer, and nobody else has been told about it."
	footer      = "This site is run by volunteers, and may not be copied without written permission."
)

func resource(kind, name, spec string) string {
	return fmt.Sprintf("---\napiVersion: cug-operator.io/v1alpha1\nkind: %s\nmetadata: {name: %s}\nspec: %s\n", kind, name, spec)
}

var webPolicies = resource("ContentSite", "default", "{runMode: web}") +
	resource("ClosedUserGroup", "members", "{path: /members, groups: [members]}") +
	resource("ClosedUserGroup", "board", "{path: /members/board, groups: [board]}")

func page(title, body string) string {
	return "<!doctype html><title>" + title + " | Club</title><main><h1>" + title + "</h1>" + body + "</main><div>" + footer + "</div>"
}

// files are those of a site, by name.
type files map[string]string

// club returns a site without leaks, with more files.
func club(more files) files {
	site := files{
		"index.html":               page("Welcome", "<p>We row on the estuary all year, and beginners are always welcome here."),
		"about/index.html":         page("About us", "<p>Four friends bought a boat long ago and kept it behind the lighthouse."),
		"members/plan/index.html":  page("Training plan", "<p>"+strings.ReplaceAll(secret, "&", "&amp;")+"<p>Code: kestrel4711"),
		"members/board/index.html": page("Board papers", "<p>"+boardSecret),
	}
	for name, text := range more {
		site[name] = text
	}
	return site
}

func (f files) write(t *testing.T) *scan.Site {
	t.Helper()
	dir := t.TempDir()
	for name, text := range f {
		rig.Write(t, dir, name, text)
	}
	site, err := scan.ReadFolder(dir, "/")
	rig.Must(t, err)
	return site
}

func run(t *testing.T, site *scan.Site, policies string, options scan.Options, filters ...filter.Spec) *scan.Report {
	t.Helper()
	in, err := manifest.Parse("site.yaml", []byte(policies))
	rig.Must(t, err)
	resources := in.Sites()[0]
	for _, spec := range filters {
		f := &v1alpha1.ContentFilter{Spec: policy.FilterSpec(spec)}
		f.Name = spec.Name
		resources.Add(f)
	}
	if errs := policy.Errors(resources); len(errs) > 0 {
		t.Fatal(errs)
	}
	built, err := policy.Build(resources)
	rig.Must(t, err)
	report, err := scan.Run(t.Context(), site, built, options)
	rig.Must(t, err)
	return report
}

// summary has one line for each finding.
func summary(r *scan.Report) []string {
	var lines []string
	for _, f := range r.Findings {
		lines = append(lines, fmt.Sprintf("%s of %s in %s", f.Kind, f.Source, f.Carrier))
	}
	return lines
}

func wantFindings(t *testing.T, r *scan.Report, want ...string) {
	t.Helper()
	if got := summary(r); !slices.Equal(got, want) || len(r.Problems) > 0 {
		t.Errorf("found %q with the problems %v, want %q\n%+v", got, r.Problems, want, r.Findings)
	}
}

func compressed(text string, writer func(io.Writer) io.WriteCloser) string {
	var out bytes.Buffer
	w := writer(&out)
	_, _ = io.WriteString(w, text)
	w.Close()
	return out.String()
}

func gzipped(text string) string {
	return compressed(text, func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) })
}

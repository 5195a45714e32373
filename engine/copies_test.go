package engine

import (
	"slices"
	"testing"
)

func TestCopiesOfAgreesWithCompile(t *testing.T) {
	paths := []string{"/master", "/master/a", "/master/a/b", "/de/a", "/de/own", "/other"}
	p := Policy{Settings: Settings{LiveCopies: []LiveCopy{
		{Blueprint: "/de/a", Copies: []string{"/archive"}},
		{Blueprint: "/de", Copies: []string{"/at", "/ch"}},
		{Blueprint: "/master", Copies: []string{"/de", "/fr"}},
	}}}
	for _, path := range paths {
		p.CUGs = append(p.CUGs, CUG{Name: path, Path: path})
	}
	var got, want []string
	for original, path := range p.CopiesOf(paths) {
		got = append(got, paths[original]+" "+path)
	}
	if err := p.expandLiveCopies(); err != nil {
		t.Fatal(err)
	}
	for _, c := range p.CUGs[len(paths):] {
		want = append(want, c.Name+" "+c.Path)
	}
	slices.Sort(got)
	if slices.Sort(want); len(want) < 10 || !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

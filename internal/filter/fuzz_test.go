package filter

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"testing"
)

// fuzz checks for any input that filtering only removes bytes.
// Check is given the input and what an outsider gets.
func fuzz(f *testing.F, spec Spec, check func(t *testing.T, in, out []byte)) {
	for _, c := range formatCases {
		if reflect.DeepEqual(c.spec, spec) {
			original, _ := marked(c.body)
			f.Add([]byte(original))
		}
	}
	compiled, err := compile(spec)
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, in []byte) {
		out, ok := filterForOutsider(compiled, in)
		if !ok {
			return
		}
		if !spec.SearchIndex && !isSubsequence(out, in) {
			t.Fatalf("%q has bytes that %q has not", out, in)
		}
		check(t, in, out)
	})
}

func filterForOutsider(f *compiled, in []byte) ([]byte, bool) {
	doc, err := parse(in, []format{f.format})
	if err != nil {
		return nil, false
	}
	readings, err := origin{paths: []string{"/list"}}.resolve(doc.links)
	hidden := make([]bool, len(doc.links))
	for i := range readings {
		hidden[i] = CanRead(outsider).hides(readings[i])
	}
	return doc.render(doc.dropped(hidden)), err == nil
}

func isSubsequence(part, whole []byte) bool {
	for _, b := range part {
		at := bytes.IndexByte(whole, b)
		if at < 0 {
			return false
		}
		whole = whole[at+1:]
	}
	return true
}

// nothingIsLeft fails if a second pass finds more to drop, or can no longer parse the result.
func nothingIsLeft(spec Spec) func(t *testing.T, in, out []byte) {
	f, _ := compile(spec)
	return func(t *testing.T, in, out []byte) {
		if hasControlCharacter(out) {
			return // Dropping items can move one into the part that is examined.
		}
		if again, ok := filterForOutsider(f, out); !ok || !slices.Equal(again, out) {
			t.Fatalf("%q became %q, and then %q", in, out, again)
		}
	}
}

func FuzzJSON(f *testing.F) {
	fuzz(f, docsSpec, func(t *testing.T, in, out []byte) {
		if !json.Valid(bytes.TrimPrefix(out, byteOrderMark)) {
			t.Fatalf("%q became %q, which is not JSON", in, out)
		}
		nothingIsLeft(docsSpec)(t, in, out)
	})
}

func FuzzXML(f *testing.F)  { fuzz(f, xmlSpec, nothingIsLeft(xmlSpec)) }
func FuzzText(f *testing.F) { fuzz(f, textSpec, nothingIsLeft(textSpec)) }

// Removing an element of misnested HTML can make a browser nest the rest differently,
// so only the items of the original are held against the result.
func FuzzHTML(f *testing.F) {
	fuzz(f, menuSpec, func(t *testing.T, in, _ []byte) {
		const secret = `<nav><li><a href="/members/only">only here</a></li></nav>`
		compiled, _ := compile(menuSpec)
		if out, ok := filterForOutsider(compiled, append([]byte(secret), in...)); ok && bytes.Count(out, []byte("only here")) > bytes.Count(in, []byte("only here")) &&
			!bytes.Contains(bytes.ToLower(in), []byte("<frameset")) {
			t.Fatalf("followed by %q, a hidden item survives: %q", in, out)
		}
	})
}

func FuzzSearchIndex(f *testing.F) {
	f.Add([]byte(sphinxScript))
	fuzz(f, indexSpec, func(t *testing.T, in, out []byte) {
		if inner, ok := bytes.CutPrefix(out, []byte("Search.setIndex(")); ok && !json.Valid(inner[:bytes.LastIndexByte(inner, ')')]) {
			t.Fatalf("%q became %q, which is not JSON", in, out)
		}
	})
}

// Package items picks, from the endless items below a path, one of each kind
// that a given set of restrictions can tell apart. Every restriction is a
// regular language of paths, so the kinds are the reachable states of one
// automaton. This package only proposes items; the engine judges them.
package items

import (
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
)

// A pattern is literal runes and these tokens.
const (
	anyText rune = -1 - iota // any run of characters
	anyName                  // any run of characters without a slash
	end                      // closes a pattern in a machine
)

type pattern []rune

// Test is a yes-or-no question about an item's path: does one of the patterns match it?
type Test []pattern

func text(s string) pattern { return []rune(s) }

var (
	someText = pattern{anyText}
	someName = pattern{anyName}
)

// Glob tests a glob restriction of the list at node.
func Glob(node, glob string) Test {
	if glob == "" {
		return nil // it matches node alone, which is always sampled
	}
	var test Test
	for _, form := range engine.NewGlob(node, glob).Forms() {
		p := text(form[0])
		for _, literal := range form[1:] {
			p = slices.Concat(p, someText, text(literal))
		}
		test = append(test, p)
	}
	return test
}

// Name tests an item's own name.
func Name(name string) Test { return Test{slices.Concat(someText, text("/"+name))} }

// Inside tests whether an item lies below a node with this name.
func Inside(name string) Test { return Test{slices.Concat(someText, text("/"+name+"/"), someText)} }

// Prefix tests the namespace prefix of an item's name; "" tests whether there is one.
func Prefix(prefix string) Test {
	p := text(prefix)
	if prefix == "" {
		p = someName
	}
	return Test{slices.Concat(someText, text("/"), p, text(":"), someName)}
}

// Child tests for the property or child of node with this name; "*" is any.
func Child(node, name string) Test {
	p := text(name)
	if name == "*" {
		p = someName
	}
	return Test{slices.Concat(text(strings.TrimSuffix(node, "/")+"/"), p)}
}

// Subtree tests one value of a subtrees restriction of the list at node.
func Subtree(node, value string) Test {
	switch {
	case value == "":
		return nil
	case strings.HasSuffix(value, "/"):
		return Test{slices.Concat(text(node), someText, text(value), someText)}
	}
	return Test{
		slices.Concat(someText, text(value)),
		slices.Concat(text(node), someText, text(value+"/"), someText),
	}
}

// after returns the test that is left once prefix has been read. It no longer
// mentions prefix, so that equal restrictions at different paths share one search.
func (t Test) after(prefix string) Test {
	m := newMachine([]Test{t})
	state := m.start
	for _, r := range prefix {
		if state = m.step(state, r); len(state) == 0 {
			return nil
		}
	}
	rest := make(Test, len(state))
	for i, position := range state {
		tail := m.tokens[position:]
		rest[i] = tail[:slices.Index(tail, end)]
	}
	return rest
}

func (t Test) key() string {
	var b strings.Builder
	for _, p := range t {
		for _, r := range p {
			switch r {
			case anyText:
				b.WriteByte(0xfd) // These bytes are never part of UTF-8.
			case anyName:
				b.WriteByte(0xfe)
			default:
				b.WriteRune(r)
			}
		}
		b.WriteByte(0xff)
	}
	return b.String()
}

// example is a text that p matches.
func (p pattern) example() string {
	var b strings.Builder
	for _, r := range p {
		if r < 0 {
			r = 'x'
		}
		b.WriteRune(r)
	}
	return b.String()
}

package engine

import (
	"bytes"
	"fmt"
	"strings"
)

// MaxWildcards is how many "*" one glob may have, as in Oak.
const MaxWildcards = 20

// CheckGlob reports why glob cannot restrict an entry.
func CheckGlob(glob string) error {
	if n := strings.Count(glob, "*"); n > MaxWildcards {
		return fmt.Errorf(`a glob may have at most %d "*", and this one has %d: split the entry`, MaxWildcards, n)
	}
	return nil
}

// Glob is a rep:glob joined to the path of its list's node. Tools that reason
// about globs ask it, in place of their own reading of the syntax.
type Glob struct {
	// parts is the pattern split at each "*".
	parts [][]byte
	// nodeOnly marks the empty glob.
	nodeOnly bool
}

// NewGlob joins pattern to node. Under [URLSettings.IgnoreCase], fold both first.
func NewGlob(node, pattern string) *Glob {
	return &Glob{parts: bytes.Split([]byte(node+pattern), []byte("*")), nodeOnly: pattern == ""}
}

// GlobNamesSibling reports whether pattern continues the name of node, and so
// describes a sibling, which the node's list does not reach.
func GlobNamesSibling(node, pattern string) bool {
	return node != "/" && pattern != "" && pattern[0] != '/' && pattern[0] != '*'
}

// Forms spells out the paths that the glob matches. Each form lists literal
// texts, with any run of characters between one and the next.
func (g *Glob) Forms() [][]string {
	texts := make([]string, len(g.parts))
	for i, part := range g.parts {
		texts[i] = string(part)
	}
	switch {
	case g.nodeOnly || len(texts) > 1:
		return [][]string{texts}
	case strings.HasSuffix(texts[0], "/"):
		return [][]string{{texts[0], ""}}
	}
	return [][]string{texts, {texts[0] + "/", ""}}
}

// matchesSubtree reports whether the glob matches the node at path and all below it.
func (g *Glob) matchesSubtree(path string) bool {
	last := len(g.parts) - 1
	return !g.nodeOnly && (last == 0 || len(g.parts[last]) == 0) && g.matches([]byte(path))
}

// mayMatchWithin is false only if the glob matches nothing at or below root.
func (g *Glob) mayMatchWithin(root string) bool {
	for _, form := range g.Forms() {
		if Covers(root, form[0]) || len(form) > 1 && strings.HasPrefix(root, form[0]) {
			return true
		}
	}
	return false
}

// globsDisjoint reports whether it is plain that no item matches both patterns of one list.
func globsDisjoint(a, b string) bool {
	if a == "" || b == "" {
		return strings.HasPrefix(a+b, "/")
	}
	a, _, _ = strings.Cut(a, "*")
	b, _, _ = strings.Cut(b, "*")
	return !strings.HasPrefix(a, b) && !strings.HasPrefix(b, a)
}

// matches never backtracks: with "*" as the only wildcard, the leftmost place
// for each part leaves the most room for the rest.
func (g *Glob) matches(item []byte) bool {
	rest, ok := bytes.CutPrefix(item, g.parts[0])
	if !ok {
		return false
	}
	last := len(g.parts) - 1
	if last == 0 {
		return len(rest) == 0 || !g.nodeOnly && (rest[0] == '/' || bytes.HasSuffix(g.parts[0], []byte("/")))
	}
	// Oak drops a trailing slash before it matches wildcards, so none matches the root.
	if rest, ok = bytes.CutSuffix(rest, g.parts[last]); !ok || len(item) == 1 {
		return false
	}
	for _, part := range g.parts[1:last] {
		if _, rest, ok = bytes.Cut(rest, part); !ok {
			return false
		}
	}
	return true
}

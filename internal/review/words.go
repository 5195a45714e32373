package review

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cug-operator/cug/engine"
)

// Printable returns text as it is, or quoted if it has a character that could
// move a terminal's cursor, reorder a line or hide in it.
func Printable(text string) string {
	if text != "" && isPrintable(text) {
		return text
	}
	return strconv.Quote(text)
}

func isPrintable(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) })
}

// ShellWords joins words into a line that a POSIX shell splits into the same words.
func ShellWords(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = shellWord(word)
	}
	return strings.Join(quoted, " ")
}

const shellSafe = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./:@%+,"

func shellWord(word string) string {
	switch {
	case word != "" && strings.Trim(word, shellSafe) == "":
		return word
	case isPrintable(word):
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	var b strings.Builder
	for _, c := range []byte(word) {
		if strings.IndexByte(shellSafe, c) >= 0 {
			b.WriteByte(c)
		} else {
			fmt.Fprintf(&b, `\%03o`, c)
		}
	}
	return "$'" + b.String() + "'"
}

// maxListed is how many names a sentence spells out.
const maxListed = 8

// Join lists texts as "a, b and c", and counts those past the first few.
func Join(texts []string) string { return join(texts, maxListed, Printable) }

// JoinQuoted is Join with every text spelt out, through quote.
func JoinQuoted(texts []string, quote func(string) string) string {
	return join(texts, len(texts), quote)
}

func join(texts []string, limit int, quote func(string) string) string {
	shown := make([]string, min(len(texts), limit))
	for i := range shown {
		shown[i] = quote(texts[i])
	}
	if len(texts) > limit {
		shown = append(shown, fmt.Sprintf("%d more", len(texts)-limit))
	}
	if last := len(shown) - 1; last > 0 {
		return strings.Join(shown[:last], ", ") + " and " + shown[last]
	}
	return strings.Join(shown, "")
}

// Count returns "1 case" or "2 cases".
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

// Principals are groups and users.
type Principals struct {
	Groups []string `json:"groups,omitempty"`
	Users  []string `json:"users,omitempty"`
}

// IsZero reports whether p names nobody.
func (p Principals) IsZero() bool { return len(p.Groups)+len(p.Users) == 0 }

// String returns a phrase such as "the groups a and b, and the user alice".
func (p Principals) String() string { return p.words(maxListed) }

// InFull is String with every name spelt out.
func (p Principals) InFull() string { return p.words(math.MaxInt) }

func (p Principals) words(limit int) string {
	var parts []string
	for i, names := range [][]string{p.Groups, p.Users} {
		noun := [...]string{"the group", "the user"}[i]
		if len(names) > 1 {
			noun += "s"
		}
		if len(names) > 0 {
			parts = append(parts, noun+" "+join(names, limit, Printable))
		}
	}
	if len(parts) == 0 {
		return "nobody"
	}
	return strings.Join(parts, ", and ")
}

// PrincipalWords returns "everyone", "the group a" or "the user alice".
func PrincipalWords(p engine.Principal) string {
	switch {
	case p.Group == engine.Everyone:
		return "everyone"
	case p.Group != "":
		return "the group " + Printable(p.Group)
	}
	return "the user " + Printable(p.User)
}

// RestrictionWords lists an entry's restrictions as they are written, or is empty.
// Implied adds the one that an action's second entry has besides.
func RestrictionWords(r engine.Restrictions, implied bool) string {
	var parts []string
	switch {
	case r.Glob != nil && *r.Glob == "":
		parts = append(parts, `glob "" (that node alone)`)
	case r.Glob != nil:
		parts = append(parts, fmt.Sprintf("glob %q", *r.Glob))
	}
	names := [...]string{"globs", "ntNames", "prefixes", "itemNames", "current", "subtrees"}
	for i, values := range [...][]string{r.Globs, r.NTNames, r.Prefixes, r.ItemNames, r.Current, r.Subtrees} {
		if values != nil {
			parts = append(parts, fmt.Sprintf("%s %q", names[i], values))
		}
	}
	if implied {
		parts = append(parts, "a page's jcr:content")
	}
	return strings.Join(parts, " and ")
}

// EntryWords says what an entry does, such as "allow jcr:read for the group a".
func EntryWords(e engine.Entry) string {
	text := "deny "
	if e.Allow {
		text = "allow "
	}
	text += JoinQuoted(slices.Concat(e.Privileges, e.Actions), Printable) + " for " + PrincipalWords(engine.Principal{Group: e.Group, User: e.User})
	if limits := RestrictionWords(e.Restrictions, false); limits != "" {
		text += ", limited to " + limits
	}
	return text
}

// ItemWords names a node or a property.
func ItemWords(item engine.Item) string {
	text := Printable(item.Path)
	if item.NodeType != "" {
		text += " (of type " + Printable(item.NodeType) + ")"
	}
	if item.Property != "" {
		text = "the property " + Printable(item.Property) + " of " + text
	}
	return text
}

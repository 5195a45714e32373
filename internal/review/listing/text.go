package listing

import (
	"fmt"
	"strings"

	"github.com/cug-operator/cug/internal/review"
)

// Text is the listing for a terminal.
func (l *Listing) Text() string {
	var b strings.Builder
	if !l.Principals.IsZero() {
		writeInFull(&b, "Effective policies that name "+l.Principals.InFull(), l.Effective)
		fmt.Fprintf(&b, "\nMembership is not followed. For all that they reach, also through groups: cug access %s\n", l.accessFlags())
		return b.String()
	}
	writeInFull(&b, "Stored at "+review.Printable(l.Path), l.Stored)
	fmt.Fprintf(&b, "\nEffective, nearest first:%s\n", noneIf(len(l.Effective)))
	for _, p := range l.Effective {
		fmt.Fprintf(&b, "  %s  %s%s\n", review.Printable(p.Path), &p.Source, p.remark())
	}
	b.WriteString("\n")
	writeInFull(&b, "Inherited", l.Inherited)
	fmt.Fprintf(&b, "\nApplicable:%s\n", noneIf(len(l.Applicable)))
	for _, kind := range l.Applicable {
		fmt.Fprintf(&b, "  a new %s\n", kind)
	}
	need, page := "not required", "built in"
	if l.Login.Required {
		need = "required"
	}
	if l.Login.Source != nil {
		need += ", by " + l.Login.Source.String()
	}
	if l.Login.PageSource != nil {
		page = "by " + l.Login.PageSource.String()
	}
	fmt.Fprintf(&b, "\nLogin: %s\nLogin page: %s, %s\n", need, review.Printable(l.Login.Page), page)
	if l.PublicURLs != nil {
		fmt.Fprintf(&b, "Public: anyone may read it at %s\n", review.Join(l.PublicURLs))
	}
	return b.String()
}

// accessFlags ask `cug access` about the listing's groups and its first user.
func (l *Listing) accessFlags() string {
	var flags []string
	if len(l.Principals.Users) > 0 {
		flags = []string{"--user", l.Principals.Users[0]}
	}
	for _, group := range l.Principals.Groups {
		flags = append(flags, "--group", group)
	}
	return review.ShellWords(flags...)
}

func noneIf(count int) string {
	if count == 0 {
		return " none"
	}
	return ""
}

func (p Policy) remark() string {
	if p.Decides {
		return ""
	}
	return " (does not decide here)"
}

func writeInFull(b *strings.Builder, title string, policies []Policy) {
	fmt.Fprintf(b, "%s:%s\n", title, noneIf(len(policies)))
	for _, p := range policies {
		fmt.Fprintf(b, "  %s  %s\n      %s%s\n", review.Printable(p.Path), &p.Source, p.Says, p.remark())
		for _, e := range p.Entries {
			fmt.Fprintf(b, "      [%d] %s\n", e.Index, e.Says)
		}
	}
}

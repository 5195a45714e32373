package access

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/ruleset"
)

// Text is a complete result for a terminal.
func (r *Result) Text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "What %s can reach in %s. Each line holds down to the next path below it.\n", r.Who(), review.Printable(r.Site))
	if len(r.Groups) > 0 {
		b.WriteString("\nGroups\n")
	}
	for _, m := range r.Groups {
		fmt.Fprintf(&b, "  %s%s\n", review.Printable(m.Group), untilWords(m.Until))
		if last := len(m.Chain) - 1; last >= 0 && m.Chain[last].Source != nil {
			detail(&b, "as", m.Chain[last].String())
		}
	}
	for _, reached := range []bool{true, false} {
		areas := slices.DeleteFunc(slices.Clone(r.Areas), func(a *Area) bool { return a.Reached() != reached })
		title := map[bool]string{true: "Can reach", false: "Kept out of"}[reached]
		fmt.Fprintf(&b, "\n%s %s\n", title, review.Count(len(areas), "area", "areas"))
		for _, a := range areas {
			r.writeArea(&b, a)
		}
	}
	if len(r.PublicPages) > 0 {
		fmt.Fprintf(&b, "\nPublic pages, which anyone may GET: %s\n", review.JoinQuoted(r.PublicPages, review.Printable))
	}
	if len(r.MayActAs) > 0 {
		fmt.Fprintf(&b, "\nMay also act as %s, and reach all that they can.\n", review.Principals{Users: r.MayActAs}.InFull())
	}
	for _, note := range r.Notes {
		fmt.Fprintf(&b, "\nNote: %s\n", note)
	}
	return b.String()
}

func untilWords(until time.Time) string {
	if until.IsZero() {
		return ""
	}
	return ", until " + policy.FormatTime(until)
}

func detail(b *strings.Builder, label, text string) {
	if text != "" {
		fmt.Fprintf(b, "      %-9s%s\n", label, text)
	}
}

func (r *Result) writeArea(b *strings.Builder, a *Area) {
	fmt.Fprintf(b, "  %s  %s%s\n", review.Printable(a.Path), r.Summary(a), untilWords(a.Until))
	for _, part := range a.Parts {
		detail(b, "but", part.String())
	}
	for _, change := range a.Changes {
		detail(b, "from", change.String())
	}
	for _, line := range r.PageWords(a) {
		detail(b, "page", line)
	}
	for _, reason := range a.Reasons {
		detail(b, map[bool]string{true: "by", false: "refused"}[reason.Granted], reason.String())
		detail(b, "through", reason.Through())
	}
}

// Summary says in a few words what the subject may do in a described area.
func (r *Result) Summary(a *Area) string {
	held := r.finder.words(a.Privileges)
	switch beyondDefault := a.states[0].held[0].Without(r.finder.model.Default); {
	case a.Verdict == review.Login:
		return "must log in, at " + review.Printable(a.LoginPage)
	case a.Verdict == review.Allow:
		return held
	case beyondDefault.IsEmpty() || r.finder.site.IsWeb():
		return "may not read"
	}
	return "may not read, but holds " + held
}

// words names all of some privileges; on a web site, by the methods that they allow.
func (f *Finder) words(privileges []string) string {
	held := ruleset.Must(f.site.Set.PrivilegeTree, privileges...)
	switch {
	case held.IsEmpty() || f.site.IsWeb() && held.Intersect(engine.Read()).IsEmpty():
		return "nothing" // Every request takes read access.
	case f.site.IsWeb():
		return f.site.AccessWords(privileges)
	}
	return review.JoinQuoted(privileges, review.Printable)
}

// PageWords describes the pages of an area where they add to its summary: where
// the URL is not the path, and where the answer is another.
func (r *Result) PageWords(a *Area) []string {
	var lines []string
	for _, page := range a.Pages {
		url := review.Printable(page.URL)
		switch {
		case page.Public:
			lines = append(lines, url+" itself is public")
		case page.Verdict == review.Allow && (page.URL != a.Path || a.Verdict != review.Allow):
			lines = append(lines, strings.Join(page.Methods, ", ")+" "+url)
		case page.Verdict != review.Allow && a.Verdict == review.Allow:
			lines = append(lines, "GET "+url+" is not allowed all the same, since that URL also stands for other nodes")
		case page.URL != a.Path:
			lines = append(lines, url)
		}
	}
	return lines
}

// String says the part in words.
func (p Part) String() string { return p.words + " on " + p.Items }

// String says the time, and what is held from then on.
func (c Change) String() string {
	text := map[string]string{review.Allow: c.words, review.Deny: "may not read", review.Login: "must log in"}[c.Verdict]
	for _, part := range c.Parts {
		text += ", but " + part.String()
	}
	return policy.FormatTime(c.At) + ": " + text
}

// Through words the chain of groups by which the rule applies.
func (r Reason) Through() string { return Through(r.Chain) }

// Through words the chain of groups that leads to the group.
func (m Membership) Through() string { return Through(m.Chain) }

package report

import (
	"bytes"
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/review"
)

// row is one fact. A spreadsheet's filter on record, path, group or user answers most questions.
type row struct {
	record, path, group, user, privileges, ends, detail, source string
}

var columns = row{"record", "path", "group", "user", "privileges", "ends", "detail", "source"}

// formula matches where a spreadsheet would take a cell for a formula: at its start,
// or after a semicolon, a tab or a line end, at which some settings split cells.
var formula = regexp.MustCompile(`(^|[;\t\r\n])([\s\p{Z}"]*[=+\-@＝＋－＠])`)

// asText puts an apostrophe before what a spreadsheet would run.
func asText(cell string) string {
	if !strings.ContainsAny(cell, "=+-@＝＋－＠") {
		return cell
	}
	return formula.ReplaceAllString(cell, "$1'$2")
}

// CSV returns the report as one table.
func (r *Report) CSV() ([]byte, error) {
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	add := func(r row) {
		cells := []string{r.record, r.path, r.group, r.user, r.privileges, r.ends, r.detail, r.source}
		for i, cell := range cells {
			cells[i] = asText(cell)
		}
		_ = w.Write(cells) // The writer keeps its first error.
	}
	add(columns)
	r.siteRows(add)
	for _, area := range r.Areas {
		area.rows(add)
	}
	for _, group := range r.Groups {
		group.rows(add)
	}
	w.Flush()
	if bytes.ContainsFunc(out.Bytes(), func(r rune) bool { return r > unicode.MaxASCII }) {
		// Without a byte order mark, Excel reads a legacy code page.
		return append([]byte("\uFEFF"), out.Bytes()...), w.Error()
	}
	return out.Bytes(), w.Error()
}

func (r *Report) siteRows(add func(row)) {
	add(row{record: "site", detail: r.Site})
	add(row{record: "revision", detail: r.Revision})
	add(row{record: "time", detail: timeCell(r.At)})
	add(row{record: "enforcement", detail: string(r.Enforcement)})
	for _, warning := range r.Warnings {
		add(row{record: "warning", detail: warning})
	}
	for _, p := range r.Problems {
		add(row{record: p.State, path: p.Path, detail: p.Reason, source: p.String()})
	}
	for _, b := range r.Bypass {
		add(row{record: "bypass", group: b.Group, user: b.User, detail: b.Says(), source: b.Source.String()})
		for _, user := range b.Members.Users {
			add(row{record: "bypass", group: b.Group, user: user, detail: b.Says(), source: b.Source.String()})
		}
	}
	for _, g := range slices.Concat(r.EndingSoon, r.OtherGrants) {
		grant := row{record: "grant " + g.State, group: g.Group, ends: timeCell(g.Until), detail: g.Says(), source: g.Source.String()}
		if len(g.Members.Users) == 0 || len(g.Members.Groups)+len(g.MemberOf) > 0 {
			add(grant)
		}
		grant.detail = review.PeriodWords(g.From, g.Until)
		for _, grant.user = range g.Members.Users {
			add(grant)
		}
	}
	for _, revocation := range r.Revocations {
		add(row{record: "revocation", user: revocation.User, detail: revocation.Says(), source: revocation.Source.String()})
	}
	for _, f := range r.Filters {
		for _, url := range f.URLs {
			add(row{record: "filter", path: url, detail: f.Says, source: f.Source.String()})
		}
	}
	for _, url := range r.PublicPages {
		add(row{record: "public page", path: url, detail: "anyone may GET this URL"})
	}
}

func timeCell(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return policy.FormatTime(t)
}

func (a Area) rows(add func(row)) {
	area := row{record: "area", path: a.Path, detail: "served at " + strings.Join(a.URLs, " ")}
	if a.LoginPage != "" {
		area.detail += "; anonymous visitors log in at " + a.LoginPage
	}
	add(area)
	for _, audience := range a.Audiences {
		privileges := strings.Join(audience.Privileges, " ")
		for _, h := range audience.Holders {
			holder := row{record: "audience", path: a.Path, group: strings.Join(h.Groups, " and "), user: h.User, privileges: privileges, detail: h.String(), source: sourceWords(h.Sources)}
			if !h.Except.IsZero() {
				holder.detail += ", except " + h.Except.InFull()
			}
			add(holder)
		}
		if !audience.Exact {
			add(row{record: "incomplete", path: a.Path, privileges: privileges, detail: "there are more holders; cug who-can lists them"})
		} else if len(audience.Holders) == 0 {
			add(row{record: "audience", path: a.Path, privileges: privileges, detail: "nobody"})
		}
	}
	for _, p := range a.Policies {
		if len(p.Entries) == 0 {
			add(row{record: "policy", path: a.Path, detail: p.Says, source: p.String()})
		}
		for _, e := range p.Entries {
			source := p.Source
			source.Position = e.Position
			add(row{record: "policy", path: a.Path, group: e.Group, user: e.User, detail: e.Says, source: source.String()})
		}
	}
}

func sourceWords(sources []review.Source) string {
	words := make([]string, len(sources))
	for i, source := range sources {
		words[i] = source.String()
	}
	return strings.Join(words, "; ")
}

func (g Group) rows(add func(row)) {
	add(row{record: "group", group: g.Name})
	ends := map[engine.Principal]string{}
	for _, link := range g.Ends {
		ends[link.Member] = timeCell(link.Until)
	}
	for i, members := range []review.Principals{g.Members, g.NestedMembers} {
		how := [...]string{"directly", "through another group"}[i]
		for _, user := range members.Users {
			add(row{record: "member", group: g.Name, user: user, ends: ends[engine.Principal{User: user}], detail: how})
		}
		for _, group := range members.Groups {
			add(row{record: "member group", group: g.Name, ends: ends[engine.Principal{Group: group}], detail: "the group " + group + ", " + how})
		}
	}
	for _, d := range g.Reach {
		reach := row{record: "reach", path: d.Path, group: g.Name, privileges: d.String()}
		if len(d.ExceptPaths) > 0 {
			reach.detail = "not under " + review.JoinQuoted(d.ExceptPaths, review.Printable)
		}
		add(reach)
	}
	for _, missing := range g.Incomplete {
		add(row{record: "incomplete", group: g.Name, detail: "not listed: " + missing})
	}
}

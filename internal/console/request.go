package console

import (
	"cmp"
	"errors"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
)

// request is a page's address. All state is in it, so every view can be bookmarked.
type request struct {
	Site *siteView
	// Time is what memberships are judged by. It is zero for now.
	Time  time.Time
	path  string
	query url.Values
}

// Param returns a parameter without the spaces that pasting brings.
func (r request) Param(name string) string { return strings.TrimSpace(r.query.Get(name)) }

// Link returns the address of a page of this site, with parameters as name, value, name, value.
func (r request) Link(page string, parameters ...string) string {
	return address(page, url.Values{"site": {r.Site.ID()}}, append([]string{"at", r.Param("at")}, parameters...))
}

// With returns this page's address with some parameters replaced.
func (r request) With(parameters ...string) string {
	return address(r.path, maps.Clone(r.query), parameters)
}

func address(page string, query url.Values, parameters []string) string {
	for pair := range slices.Chunk(parameters, 2) {
		if query.Del(pair[0]); pair[1] != "" {
			query.Set(pair[0], pair[1])
		}
	}
	return page + "?" + query.Encode()
}

// contentPath reads the parameter "path"; if it is faulty, the result is fallback.
func (r request) contentPath(fallback string) (string, error) {
	path, err := r.Site.Path(cmp.Or(r.Param("path"), fallback))
	if err != nil {
		return fallback, errors.Unwrap(err)
	}
	return path, nil
}

// pager is the part of a long list that a page shows.
type pager struct {
	What            string
	First, Last, Of int
	Previous, Next  string
}

// paginate cuts list at the offset in a parameter, so that no page grows with the site.
func paginate[T any](r request, parameter, what string, list []T, size int) ([]T, pager) {
	from, _ := strconv.Atoi(r.Param(parameter))
	if from < 0 || from >= len(list) {
		from = 0
	}
	to := min(from+size, len(list))
	p := pager{What: what, First: from + 1, Last: to, Of: len(list)}
	if from > 0 {
		p.Previous = r.With(parameter, strconv.Itoa(max(from-size, 0)))
	}
	if to < len(list) {
		p.Next = r.With(parameter, strconv.Itoa(to))
	}
	return list[from:to], p
}

// subject reads the parameters "user" and "groups".
func (r request) subject() engine.Identity {
	id := engine.Identity{User: r.Param("user")}
	for line := range strings.Lines(r.Param("groups")) {
		if group := strings.TrimSpace(line); group != "" {
			id.Groups = append(id.Groups, group)
		}
	}
	return id
}

// lines is how a form holds groups: their names may have commas and spaces.
func lines(names []string) string { return strings.Join(names, "\n") }

// name is a user or a group, with the address of its view.
type name struct{ Text, Kind, Link string }

func (r request) names(p review.Principals) []name {
	names := make([]name, 0, len(p.Groups)+len(p.Users))
	for _, group := range p.Groups {
		names = append(names, name{Text: group, Kind: "group"})
	}
	for _, user := range p.Users {
		names = append(names, name{Text: user, Kind: "user"})
	}
	return names
}

// linked gives each of names its link.
func (r request) linked(names []name) []name {
	for i, n := range names {
		names[i].Link = r.Link("/access", map[string]string{"group": "groups", "user": "user"}[n.Kind], n.Text)
	}
	return names
}

const (
	fewNames  = 8
	manyNames = 200
)

// nameList shows a few names, and the others on request.
type nameList struct {
	First, Rest []name
	// Plain are names past those that get a link.
	Plain string
	More  int
}

// Names returns groups and users as a list that can be opened in full.
func (r request) Names(p review.Principals) nameList {
	all := r.names(p)
	first, linked := min(len(all), fewNames), min(len(all), manyNames)
	list := nameList{First: r.linked(all[:first]), Rest: r.linked(all[first:linked]), More: len(all) - first}
	var plain []string
	for _, n := range all[linked:] {
		plain = append(plain, n.Text)
	}
	list.Plain = strings.Join(plain, ", ")
	return list
}

// Who returns the address of the view of a kind of subject.
func (r request) Who(who review.Who) string {
	if who.User == "" && len(who.Groups) == 0 {
		return r.Link("/access", "user", r.Site.stranger())
	}
	return r.Link("/access", "user", who.User, "groups", lines(who.Groups))
}

// explainURL returns the address of the explanation of a subject's GET.
func (r request) explainURL(id engine.Identity, url string) string {
	return r.Link("/explain", "target", url, "user", id.User, "groups", lines(id.Groups))
}

func containsFold(text, part string) bool {
	return strings.Contains(strings.ToLower(text), strings.ToLower(part))
}

package starter

import (
	"net/url"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// Cases states what the plan is meant to do. They come from the plan and not from
// the engine, so they fail if the policies do something else.
func (p *Plan) Cases() []v1alpha1.AccessCase {
	var cases []v1alpha1.AccessCase
	add := func(name string, subject v1alpha1.AccessSubject, path, expect string) {
		cases = append(cases, v1alpha1.AccessCase{Name: name, Subject: subject, URL: (&url.URL{Path: path}).EscapedPath(), Expect: expect})
	}
	var anonymous v1alpha1.AccessSubject
	for _, page := range p.Public {
		add(page+" is public", anonymous, page, "allow")
	}
	if !p.isPublic("/") && !slices.ContainsFunc(p.Areas, func(a Area) bool { return a.Path == "/" }) {
		add("the home page is open", anonymous, "/", "allow")
	}
	outsider := v1alpha1.AccessSubject{User: "someone else"}
	for _, area := range p.Areas {
		page := area.Path
		for p.isPublic(page) {
			page = strings.TrimSuffix(page, "/") + "/any-page"
		}
		if slices.Contains(area.Groups, engine.Everyone) {
			add(area.Path+" is open", anonymous, page, "allow")
			continue
		}
		add(area.Path+" asks for a login", anonymous, page, "login")
		add(area.Path+" refuses other users", outsider, page, "deny")
		for _, group := range area.Groups {
			add(area.Path+" admits "+group, v1alpha1.AccessSubject{User: "a member", Groups: []string{group}}, page, "allow")
		}
	}
	return cases
}

func (p *Plan) isPublic(path string) bool {
	return slices.ContainsFunc(p.Public, func(page string) bool { return strings.TrimSuffix(page, "/") == strings.TrimSuffix(path, "/") })
}

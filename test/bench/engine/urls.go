package main

import (
	"net/http"
	"strings"
	"time"

	"github.com/cug-operator/cug/engine"
)

// urlForms are the ways in which sites of the default style link a page.
var urlForms = []struct {
	name     string
	mappings []engine.URLMapping
	url      func(path string) string
}{
	{"plain", nil, func(path string) string { return path + ".html" }},
	{"mapped", shortURLs, func(path string) string { return strings.TrimPrefix(path, "/content") + ".html" }},
	{"escaped", nil, func(path string) string { return path + escapedName + ".html" }},
	{"mapped and escaped", shortURLs, func(path string) string { return strings.TrimPrefix(path, "/content") + escapedName + ".html" }},
}

var shortURLs = []engine.URLMapping{{URL: "/", Path: "/content"}}

// escapedName ends a page's name in "-café menu".
const escapedName = "-caf%C3%A9%20menu"

// comparePageURLs also times the resolution of the subject, which a sidecar does once for each credential and revision.
func comparePageURLs(duration time.Duration) error {
	w := newWorkload(10_000, 50)
	floor := &contender{name: "Floor", decide: w.floor()}
	all := []*contender{floor}
	for _, form := range urlForms {
		c := &contender{name: "cug, " + form.name}
		if err := c.enter(w, func(w workload) (decider, error) { return newURLDecider(w, form.mappings, form.url) }); err != nil {
			return err
		}
		all = append(all, c)
	}
	set, err := engine.Compile(w.policyOfEveryModel())
	if err != nil {
		return err
	}
	resolving := &contender{name: "Resolving the subject", decide: func(int) bool {
		return set.Subject(engine.Identity{User: visitor, Groups: w.groups}).Anonymous()
	}}
	race(duration, append(all, resolving)...)
	printTable("A page URL through requirements, CUGs and ACLs, for a visitor in 50 groups", append(all, resolving)...)
	for i, form := range urlForms {
		ours := all[1+i].nanos
		target(ours <= 8*floor.nanos, "page URL, %s: %s, %.2f times the floor (target: at most 8); resolving the subject takes %s",
			form.name, formatNanos(ours), ours/floor.nanos, formatNanos(resolving.nanos))
	}
	return nil
}

func newURLDecider(w workload, mappings []engine.URLMapping, url func(path string) string) (decider, error) {
	p := w.policyOfEveryModel()
	p.URLs.Mappings = mappings
	subject, err := w.subject(p)
	urls := make([]string, len(w.paths))
	for i, path := range w.paths {
		urls[i] = url(path)
	}
	return func(i int) bool {
		return subject.Decide(engine.Request{Method: http.MethodGet, URL: urls[i]}).Verdict == engine.Allow
	}, err
}

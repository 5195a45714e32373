package main

import (
	"net/http"
	"time"

	"github.com/cug-operator/cug/engine"
)

// newWebDecider has the settings of runMode web, and asks for pages under the three URLs that sites link them by.
func newWebDecider(w workload) (decider, error) {
	p := w.policy()
	p.Settings = engine.Settings{
		DefaultPrivileges: []string{"jcr:read", "rep:write"},
		CUG:               engine.CUGSettings{SupportedPaths: []string{"/"}, Enabled: true, Ranking: 200, RequireLogin: true},
		RequirementPaths:  []string{"/"},
		URLs:              engine.URLSettings{Web: true, PageExtensions: []string{"html", "htm", "php"}, Public: []string{"/", "/healthz"}},
	}
	subject, err := w.subject(p)
	urls := make([]string, len(w.paths))
	for i, path := range w.paths {
		urls[i] = path + [...]string{"/", ".html", "/index.html"}[i%3]
	}
	return func(i int) bool {
		return subject.Decide(engine.Request{Method: http.MethodGet, Host: "docs.example.org", URL: urls[i]}).Verdict == engine.Allow
	}, err
}

func compareWebURL(duration time.Duration) error {
	w := newWorkload(10_000, 50)
	floor, ours := &contender{name: "Floor", decide: w.floor()}, &contender{name: "cug"}
	if err := ours.enter(w, newWebDecider); err != nil {
		return err
	}
	race(duration, floor, ours)
	printTable("A page URL of a web site among 10,000 CUGs, for a visitor in 50 groups", floor, ours)
	target(ours.nanos <= 8*floor.nanos, "web page URL: %.2f times the floor (target: at most 8)", ours.nanos/floor.nanos)
	target(ours.allocs == 0, "web page URL, lower case and unmapped: %g allocations (target: none)", ours.allocs)
	return nil
}

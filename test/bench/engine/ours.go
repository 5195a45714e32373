package main

import (
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/cug-operator/cug/engine"
)

func (w workload) policy() engine.Policy {
	p := engine.Policy{Settings: engine.Settings{
		DefaultPrivileges: []string{"jcr:read"},
		CUG:               engine.CUGSettings{SupportedPaths: []string{"/content"}, Enabled: true, Ranking: 200, ExcludedGroups: []string{"administrators"}},
		RequirementPaths:  []string{"/content"},
		URLs:              engine.URLSettings{PageExtensions: []string{"html"}},
	}}
	for i, path := range w.order {
		p.CUGs = append(p.CUGs, engine.CUG{Name: fmt.Sprint("cug-", i), Path: path, Groups: w.cugs[path]})
	}
	return p
}

// policyOfEveryModel adds a requirement to each CUG and two lists above each path, so that
// a decision goes through nine entries, one of them a glob that has to be tried.
func (w workload) policyOfEveryModel() engine.Policy {
	p := w.policy()
	p.DefaultPrivileges = nil
	for _, cug := range p.CUGs {
		p.Requirements = append(p.Requirements, engine.Requirement{Name: cug.Name, Path: cug.Path, LoginPath: "/content/login"})
	}
	read := []string{"jcr:read"}
	p.ACLs = []engine.ACL{{Name: "content", Path: "/content", Entries: []engine.Entry{
		{Group: engine.Everyone, Privileges: []string{"jcr:all"}},
		{Allow: true, Group: engine.Everyone, Privileges: read},
		{Allow: true, Group: "administrators", Privileges: []string{"jcr:all"}},
	}}}
	for i := range 100 {
		p.ACLs = append(p.ACLs, engine.ACL{Name: fmt.Sprint("site-", i), Path: fmt.Sprint("/content/site", i), Entries: []engine.Entry{
			{Group: engine.Everyone, Privileges: read, Restrictions: engine.Restrictions{Glob: new("*/drafts/*")}},
			{Allow: true, Group: groupName(i), Privileges: []string{"rep:write"}},
			{Allow: true, Group: groupName(100 + i), Actions: []string{"read", "modify"}},
			{Allow: true, Group: groupName(200 + i), Actions: []string{"read", "replicate"}},
			{Allow: true, User: "indexer", Privileges: read},
		}})
	}
	return p
}

func (w workload) subject(p engine.Policy) (*engine.Subject, error) {
	set, err := engine.Compile(p)
	if err != nil {
		return nil, err
	}
	return set.Subject(engine.Identity{User: visitor, Groups: w.groups}), nil
}

func newPathDecider(w workload) (decider, error) {
	subject, err := w.subject(w.policy())
	read := engine.Read()
	return func(i int) bool { return subject.Check(engine.Item{Path: w.paths[i]}, read).Allowed }, err
}

// compareCompiling finds the power of the site's size with which compiling grows.
// Over this range, sorting (n log n) has the power 1.13 and a quadratic step 2.
func compareCompiling() error {
	fmt.Println("\nCompiling")
	var nanos []float64
	for size := 100; size <= 100_000; size *= 10 {
		policy, best := newWorkload(size, 5).policy(), time.Duration(math.MaxInt64)
		for range 10 {
			runtime.GC()
			start := time.Now()
			if _, err := engine.Compile(policy); err != nil {
				return err
			}
			best = min(best, time.Since(start))
		}
		nanos = append(nanos, float64(best))
		fmt.Printf("  %6d policies %10s, %s each\n", size, formatNanos(float64(best)), formatNanos(float64(best)/float64(size)))
	}
	power := math.Log(nanos[len(nanos)-1]/nanos[0]) / math.Log(1000)
	target(power <= 1.15, "compiling: time grows with the size to the power %.2f (target: linear, taken as at most 1.15)", power)
	return nil
}

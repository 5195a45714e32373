package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"
	"github.com/cedar-policy/cedar-go"
	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage/inmem"

	"github.com/cug-operator/cug/test/oracle/oak"
)

// A peer's error counts as a refusal, which verify then finds.

const visitor = "alice"

const regoPolicy = `package site

parts := split(input.path, "/")

above := [cug |
	some n in numbers.range(count(parts), 2)
	cug := data.cugs[concat("/", array.slice(parts, 0, n))]
]

default allow := false

allow if count(above) == 0

allow if {
	some group in input.groups
	above[0][group]
}
`

// newOPA follows OPA's page on policy performance: objects keyed for look-up, a store that
// holds AST values, a prepared query, and input that is parsed beforehand.
func newOPA(ctx context.Context, w workload) (decider, error) {
	cugs := map[string]any{}
	for path, groups := range w.cugs {
		members := map[string]any{}
		for _, group := range groups {
			members[group] = true
		}
		cugs[path] = members
	}
	store := inmem.NewFromObjectWithOpts(map[string]any{"cugs": cugs}, inmem.OptReturnASTValuesOnRead(true))
	query, err := rego.New(rego.Query("data.site.allow"), rego.Module("site.rego", regoPolicy), rego.Store(store)).PrepareForEval(ctx)
	if err != nil {
		return nil, err
	}
	inputs := make([]ast.Value, len(w.paths))
	for i, path := range w.paths {
		if inputs[i], err = ast.InterfaceToValue(map[string]any{"path": path, "groups": w.groups}); err != nil {
			return nil, err
		}
	}
	return func(i int) bool {
		results, err := query.Eval(ctx, rego.EvalParsedInput(inputs[i]), rego.EvalMetrics(metrics.NoOp()))
		return err == nil && results.Allowed()
	}, nil
}

// newCedar follows Cedar's advice to keep relationships in attributes: one policy serves all CUGs.
// Cedar cannot say "the nearest", so Go code finds it, within the measured time.
func newCedar(w workload) (decider, error) {
	policies, err := cedar.NewPolicySetFromBytes("site.cedar",
		[]byte(`permit (principal, action == Action::"read", resource) when { principal in resource.readers };`))
	if err != nil {
		return nil, err
	}
	groupIDs := func(names []string) (ids []cedar.EntityUID) {
		for _, name := range names {
			ids = append(ids, cedar.NewEntityUID("Group", cedar.String(name)))
		}
		return ids
	}
	user := cedar.NewEntityUID("User", visitor)
	entities := cedar.EntityMap{user: {UID: user, Parents: cedar.NewEntityUIDSet(groupIDs(append([]string{"everyone"}, w.groups...))...)}}
	addArea := func(path string, groups []string) {
		var readers []cedar.Value
		for _, id := range groupIDs(groups) {
			readers = append(readers, id)
		}
		id := cedar.NewEntityUID("Area", cedar.String(path))
		entities[id] = cedar.Entity{UID: id, Attributes: cedar.NewRecord(cedar.RecordMap{"readers": cedar.NewSet(readers...)})}
	}
	addArea("", []string{"everyone"})
	for path, groups := range w.cugs {
		addArea(path, groups)
	}
	read := cedar.NewEntityUID("Action", "read")
	return func(i int) bool {
		area := cedar.NewEntityUID("Area", cedar.String(w.nearest(w.paths[i])))
		decision, _ := cedar.Authorize(policies, entities, cedar.Request{Principal: user, Action: read, Resource: area})
		return decision == cedar.Allow
	}, nil
}

const casbinModel = `
[request_definition]
r = sub, obj
[policy_definition]
p = sub, obj
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.obj == "" || g(r.sub, r.obj)
`

// newCasbin follows Casbin's advice to keep rules few and to use roles: each CUG is a role of
// its groups, so no rule is scanned. As for Cedar, Go code finds the nearest CUG.
func newCasbin(w workload) (decider, error) {
	m, err := model.NewModelFromString(casbinModel)
	if err != nil {
		return nil, err
	}
	enforcer, err := casbin.NewEnforcer(m)
	if err != nil {
		return nil, err
	}
	var links [][]string
	for _, group := range w.groups {
		links = append(links, []string{visitor, group})
	}
	for path, groups := range w.cugs {
		for _, group := range groups {
			links = append(links, []string{group, path})
		}
	}
	if _, err := enforcer.AddGroupingPolicies(links); err != nil {
		return nil, err
	}
	return func(i int) bool {
		allowed, err := enforcer.Enforce(visitor, w.nearest(w.paths[i]))
		return err == nil && allowed
	}, nil
}

// timeOak times PermissionProvider.isGranted inside the JVM, on an in-memory repository.
func timeOak(ctx context.Context, w workload, duration time.Duration) (*contender, error) {
	dir, err := os.MkdirTemp("", "cug-bench")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	repository, err := oak.Start(ctx, dir)
	if err != nil {
		return nil, err
	}
	defer repository.Close()

	trial := oak.Trial{
		Site:     oak.Site{DefaultAccess: "read", CUGEnabled: true, SupportedPaths: []string{"/content"}},
		Subjects: []oak.Subject{{User: visitor, Groups: w.groups}},
	}
	for _, path := range w.order {
		trial.Site.CUGs = append(trial.Site.CUGs, oak.CUG{Path: path, Members: oak.Principals{Groups: w.cugs[path]}})
	}
	for _, path := range w.paths {
		trial.Questions = append(trial.Questions, oak.Question{Kind: oak.Reads, Path: path})
	}
	answers, nanos, err := repository.Time(trial, duration)
	if err != nil {
		return nil, fmt.Errorf("timing Oak: %w", err)
	}
	return &contender{name: "Oak", nanos: nanos}, w.verify("Oak", func(i int) bool { return answers[i] })
}

// Package accesstest runs AccessTest files against compiled sites.
package accesstest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/explain"
)

// Suite is one AccessTest with the site that it asks.
type Suite struct {
	Test *v1alpha1.AccessTest
	Site *review.Site
	// Locate finds a field of Test, such as "spec.cases[3].expect".
	Locate func(field string) review.Position
}

// Report is the result of a run.
type Report struct {
	Passed int      `json:"passed"`
	Failed int      `json:"failed"`
	Cases  []Result `json:"cases"`
	// Coverage is set by Cover.
	Coverage *Coverage `json:"coverage,omitempty"`

	decided map[part]bool
}

// Result is the result of one case.
type Result struct {
	// Test is the AccessTest's namespace and name.
	Test string `json:"test"`
	// Name is the case's own, or else its question.
	Name string `json:"name"`
	review.Position
	Passed   bool   `json:"passed"`
	Expected string `json:"expected"`
	Got      string `json:"got"`
	// Explanation is set for a failure.
	Explanation *explain.Explanation `json:"explanation,omitempty"`
}

// OK reports whether the run passed. One without a case does not: it proves nothing.
func (r *Report) OK() bool { return r.Failed == 0 && r.Passed > 0 }

// Run runs every case. Its error lists each case that makes no sense, with file and line.
func Run(suites []Suite) (*Report, error) {
	report := &Report{Cases: []Result{}, decided: map[part]bool{}}
	var bad []error
	for _, suite := range suites {
		for i, c := range suite.Test.Spec.Cases {
			field := fmt.Sprintf("spec.cases[%d]", i)
			var wrong *review.FieldError
			if err := report.run(suite, c, field); errors.As(err, &wrong) {
				field += "." + wrong.Field
				bad = append(bad, fmt.Errorf("%s: AccessTest/%s: %s: %w", suite.Locate(field), review.Printable(suite.Test.Name), field, wrong.Err))
			} else if err != nil {
				return nil, err
			}
		}
	}
	if len(bad) > 0 {
		return nil, errors.Join(bad...)
	}
	return report, nil
}

func (r *Report) run(suite Suite, c v1alpha1.AccessCase, field string) error {
	q := review.Question{
		Subject: engine.Identity(c.Subject),
		Path:    c.Path, Property: c.Property, NodeType: c.NodeType, Privileges: c.Privileges, Actions: c.Actions,
		URL: c.URL, Method: c.Method, Destination: c.Destination,
	}
	if c.At != "" {
		at, err := policy.ParseTime(string(c.At))
		if err != nil {
			return &review.FieldError{Field: "at", Err: err}
		}
		suite.Site = suite.Site.At(at)
		c.Name = cmp.Or(c.Name, review.ShellWords(append(q.Args(), "--at", string(c.At))...))
	}
	trace, err := suite.Site.Ask(q)
	if err = cmp.Or(err, checkExpectation(c)); err != nil {
		return err
	}
	if c.Expect == review.Deny && trace.PublicURLs != nil {
		return &review.FieldError{Field: "path", Err: fmt.Errorf("anyone may read this at the public page %s; write url instead of path", review.Join(trace.PublicURLs))}
	}
	r.note(suite.Site, trace)
	result := Result{
		Test: suite.Site.Namespace + "/" + suite.Test.Name, Name: cmp.Or(c.Name, review.ShellWords(q.Args()...)),
		Position: suite.Locate(field),
		Expected: answerWords(c.Expect, c.LoginPath, int(c.Status)),
		Got:      answerWords(trace.Verdict, trace.LoginPage, trace.Status),
		Passed: c.Expect == trace.Verdict &&
			(c.LoginPath == "" || c.LoginPath == trace.LoginPage) &&
			(c.Status == 0 || int(c.Status) == trace.Status),
	}
	if result.Passed {
		r.Passed++
	} else {
		r.Failed++
		result.Explanation, err = explain.Explain(suite.Site, q)
	}
	r.Cases = append(r.Cases, result)
	return err
}

func checkExpectation(c v1alpha1.AccessCase) error {
	verdicts := []string{review.Allow, review.Deny, review.Login, review.Reject}
	return review.FirstBad(
		review.Check{Bad: !slices.Contains(verdicts, c.Expect), Field: "expect", Fix: fmt.Sprintf("%q is not one of %s", c.Expect, strings.Join(verdicts, ", "))},
		review.Check{Bad: c.URL == "" && !slices.Contains(verdicts[:2], c.Expect), Field: "expect", Fix: "a path is only ever allowed or denied; write url instead of path"},
		review.Check{Bad: c.LoginPath != "" && c.Expect != review.Login, Field: "loginPath", Fix: "it goes with expect: login"},
		review.Check{Bad: c.Status != 0 && (c.Expect != review.Deny || c.URL == ""), Field: "status", Fix: "it goes with a url and expect: deny"},
	)
}

func answerWords(verdict, loginPage string, status int) string {
	if verdict == review.Deny && status != 0 {
		return fmt.Sprintf("%s %d", verdict, status)
	}
	if loginPage != "" {
		return verdict + " " + review.Printable(loginPage)
	}
	return verdict
}

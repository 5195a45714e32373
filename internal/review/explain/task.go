package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/review"
)

// explainTask explains the right that decides a task, and lists all that it needs.
func explainTask(site *review.Site, q review.Question) (*Explanation, error) {
	deciding, err := site.DecidingNeed(q)
	if err != nil {
		return nil, err
	}
	e, err := Explain(site, deciding.Question)
	if err != nil {
		return nil, err
	}
	e.Question = q
	e.Summary += fmt.Sprintf(" The task %s needs this %s.", q.Task, deciding.Why)
	needs, err := site.Needs(q)
	rights := make([]string, len(needs))
	for i, need := range needs {
		rights[i] = review.Join(slices.Concat(need.Actions, need.Privileges)) + " on " + review.Printable(need.Path)
	}
	e.Notes = append(e.Notes, "In all, the task needs "+strings.Join(rights, "; ")+".")
	return e, err
}

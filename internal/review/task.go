package review

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// Tasks lists the tasks that a question can name.
func Tasks() []string {
	return []string{v1alpha1.TaskEdit, v1alpha1.TaskPublish, v1alpha1.TaskMove, v1alpha1.TaskRollOut}
}

func (q Question) validateTask() error {
	hasTarget := q.Task == v1alpha1.TaskMove || q.Task == v1alpha1.TaskRollOut
	return FirstBad(
		Check{q.Template != "" && q.Task != v1alpha1.TaskPublish, "template", "this goes with the task publish"},
		Check{q.Template != "" && engine.CheckPath(q.Template) != nil, "template", "this is not a content path"},
		Check{q.Task != "" && !slices.Contains(Tasks(), q.Task), "task", fmt.Sprintf("%q is not one of %s", q.Task, strings.Join(Tasks(), ", "))},
		Check{q.Task != "" && q.URL+q.Property+q.NodeType != "" || q.Task != "" && len(q.Privileges)+len(q.Actions) > 0, "task", "a task takes a page's path, and says by itself which rights it needs"},
		Check{q.Task == v1alpha1.TaskMove && q.Destination == "", "destination", "give the page's new path"},
		Check{q.Task != "" && q.Destination != "" && !hasTarget, "destination", "only the tasks move and rollOut have one"},
		Check{hasTarget && q.Destination != "" && engine.CheckPath(q.Destination) != nil, "destination", "this is not a content path"},
	)
}

// Need is one of the rights that a task takes.
type Need struct {
	Question
	// Why completes "The task needs this ...".
	Why string
}

// Needs lists the rights that a valid question's task takes. Its error is a *FieldError.
func (s *Site) Needs(q Question) ([]Need, error) {
	var needs []Need
	add := func(path, why string, actions []string, privileges ...string) {
		needs = append(needs, Need{Question{Subject: q.Subject, Path: path, Actions: actions, Privileges: privileges}, why})
	}
	write := func(page, why string, actions ...string) {
		add(page, why, append([]string{"read", "modify"}, actions...))
		add(strings.TrimSuffix(page, "/")+"/jcr:content", why, nil, "rep:write")
	}
	switch q.Task {
	case v1alpha1.TaskEdit:
		write(q.Path, "to change the page and its components")
	case v1alpha1.TaskPublish:
		add(q.Path, "to replicate the page", []string{"read", "replicate"})
		if template := cmp.Or(q.Template, s.templateOf(q.Path)); v1alpha1.IsEditableTemplate(template) {
			add(template, "to replicate the page's template along with it", []string{"replicate"})
		}
	case v1alpha1.TaskMove:
		add(q.Path, "to take the page away", nil, "jcr:read", "jcr:removeNode")
		add(engine.Parent(q.Path), "to take the page from its parent", nil, "jcr:removeChildNodes")
		add(engine.Parent(q.Destination), "to put the page below its new parent", []string{"read", "create"})
	case v1alpha1.TaskRollOut:
		copies := s.liveCopiesOf(q)
		if len(copies) == 0 {
			return nil, &FieldError{"destination", errors.New("no live copy of this page is known; give its path")}
		}
		add(q.Path, "to read the blueprint", []string{"read"})
		for _, page := range copies {
			write(page, "to update the live copy, and to add and remove its pages", "create", "delete")
		}
	}
	return needs, nil
}

func (s *Site) templateOf(page string) string {
	if s.AEM.Project == nil {
		return ""
	}
	return s.AEM.Project.Templates[page]
}

// liveCopiesOf returns the question's destination, or else the page's place in each known live copy.
func (s *Site) liveCopiesOf(q Question) []string {
	if q.Destination != "" {
		return []string{q.Destination}
	}
	blueprints := map[string]string{}
	if s.AEM.Project != nil {
		maps.Copy(blueprints, s.AEM.Project.Blueprints)
	}
	settings := s.Set.Settings()
	for _, c := range settings.LiveCopies {
		for _, root := range c.Copies {
			blueprints[root] = c.Blueprint
		}
	}
	var pages []string
	for _, root := range slices.Sorted(maps.Keys(blueprints)) {
		if rest, below := strings.CutPrefix(q.Path, blueprints[root]); below && engine.Covers(blueprints[root], q.Path) {
			pages = append(pages, root+rest)
		}
	}
	return pages
}

// DecidingNeed returns the first right of a task that the subject lacks or, if it has all, the first.
// Its error is a *FieldError.
func (s *Site) DecidingNeed(q Question) (Need, error) {
	if err := q.Validate(); err != nil {
		return Need{}, err
	}
	needs, err := s.Needs(q)
	if err != nil {
		return Need{}, err
	}
	for _, need := range needs {
		if trace, err := s.Ask(need.Question); err != nil || trace.Verdict != Allow {
			return need, err
		}
	}
	return needs[0], nil
}

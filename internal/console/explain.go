package console

import (
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/explain"
)

type explainContent struct {
	*explain.Explanation
	// Arguments ask the same on the command line.
	Arguments string
}

func explainPage(r request) (explainContent, error) {
	target := r.Param("target")
	if target == "" {
		return explainContent{}, nil
	}
	q := review.Question{
		Subject:  r.subject(),
		Property: r.Param("property"), NodeType: r.Param("nodeType"),
		Method: strings.ToUpper(r.Param("method")), Destination: review.BrowserURL(r.Param("destination")),
	}
	if r.Param("as") == "path" {
		q.Path = target
	} else {
		q.URL = review.BrowserURL(target)
	}
	for _, name := range strings.Fields(strings.ReplaceAll(r.Param("privileges"), ",", " ")) {
		if slices.Contains(engine.Actions(), name) {
			q.Actions = append(q.Actions, name)
		} else {
			q.Privileges = append(q.Privileges, name)
		}
	}
	arguments := slices.Concat(r.Site.Flags, q.Args())
	if !r.Time.IsZero() {
		arguments = append(arguments, "--at", policy.FormatTime(r.Time))
	}
	explanation, err := explain.Explain(r.Site.core(), q)
	return explainContent{explanation, review.ShellWords(arguments...)}, err
}

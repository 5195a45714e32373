package cli

import (
	"fmt"

	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/policy/lint"
)

// oncePerLine keeps one finding of each rule for a line of an AEM project, and counts the other passes of its loop.
func oncePerLine(findings []lintFinding) []lintFinding {
	type place struct {
		rule string
		at   manifest.Position
	}
	var kept []lintFinding
	counts := map[place]int{}
	for _, f := range findings {
		if counts[place{f.Rule, f.Position}]++; counts[place{f.Rule, f.Position}] == 1 || f.Line == 0 {
			kept = append(kept, f)
		}
	}
	for i, f := range kept {
		if n := counts[place{f.Rule, f.Position}]; n > 1 && f.Line > 0 {
			kept[i].Message += fmt.Sprintf(" (one of %d like it from here)", n)
		}
	}
	return kept
}

// projectFindings gives what the import of a project reports as findings about its site.
func projectFindings(project *policy.AEMProject, site policy.Ref) []lintFinding {
	findings := make([]lintFinding, len(project.Findings))
	for i, f := range project.Findings {
		rule := lint.AEMWarning
		if f.Loss {
			rule = lint.AEMLoss
		}
		findings[i] = lintFinding{
			lint.Finding{Severity: lint.Warning, Rule: rule, Resource: site, Message: f.Message + " [" + rule + "]"},
			manifest.Position{File: f.File, Line: f.Line},
		}
	}
	return findings
}

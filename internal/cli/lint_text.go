package cli

import (
	"cmp"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/policy/lint"
)

const (
	// A finding with more than fewLintRepeats repeats is printed shownLintRepeats times.
	fewLintRepeats   = 5
	shownLintRepeats = 3
)

// particulars are the parts of an error that differ between its repeats: values and indexes.
var particulars = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\[\d+\]`)

// lintRepeatKey is equal for findings that have the same cause and the same fix.
func lintRepeatKey(f lintFinding) string {
	if f.Severity == lint.Error {
		return f.Rule + " " + particulars.ReplaceAllString(f.Message, "")
	}
	if f.Rule == lint.AEMWarning || f.Rule == lint.AEMLoss {
		return f.Rule + " " + particulars.ReplaceAllString(f.Message, "")
	}
	return f.Rule
}

func printLint(cmd *cobra.Command, report lintReport, all bool) {
	keys, repeats := make([]string, len(report.Findings)), map[string][]policy.Ref{}
	for i, f := range report.Findings {
		keys[i] = lintRepeatKey(f)
		repeats[keys[i]] = append(repeats[keys[i]], f.Resource)
	}
	seen := map[string]int{}
	for i, f := range report.Findings {
		same := repeats[keys[i]]
		switch seen[keys[i]]++; {
		case all || len(same) <= fewLintRepeats || seen[keys[i]] <= shownLintRepeats:
			printLine(cmd, "%s: %s: %s: %s", cmp.Or(f.String(), f.Resource.Namespace), f.Severity, f.Resource, f.Message)
		case seen[keys[i]] == shownLintRepeats+1:
			resources := map[policy.Ref]bool{}
			for _, ref := range same[shownLintRepeats:] {
				resources[ref] = true
			}
			printLine(cmd, "%s: %s: and %d more like this, in %s; --all prints them [%s]",
				cmp.Or(f.String(), f.Resource.Namespace), f.Severity, len(same)-shownLintRepeats, counted(len(resources), "resource"), f.Rule)
		}
	}
	printLine(cmd, "%s: %s, %s", counted(report.Resources, "resource"), counted(report.Errors, "error"), counted(report.Warnings, "warning"))
}

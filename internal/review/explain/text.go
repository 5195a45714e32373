package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/review"
)

var verdictWords = map[string]string{
	review.Allow: "passed", review.Deny: "refused", review.Login: "must log in", Abstain: "no say",
}

// Outcome says the model's verdict in words.
func (m Model) Outcome() string { return verdictWords[m.Verdict] }

// About lists the step's items.
func (s *Step) About() string {
	names := make([]string, len(s.Items))
	for i, item := range s.Items {
		names[i] = review.ItemWords(item)
	}
	return review.Join(names)
}

// Text is the explanation for a terminal. Its first line is what `cug check` prints.
func (e *Explanation) Text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n%s\n", e.Answer, e.Summary)
	if e.Decisive != nil {
		fmt.Fprintf(&b, "Why: %s\n", e.Decisive.Text)
	}
	if len(e.Models) > 0 {
		b.WriteString("\n")
		e.writeFacts(&b)
	}
	for i, m := range e.Models {
		fmt.Fprintf(&b, "\n%d. %s: %s\n   %s\n", i+1, m.Title, m.Outcome(), m.Method)
		for _, step := range m.Steps {
			e.writeStep(&b, step)
		}
	}
	for _, note := range e.Notes {
		fmt.Fprintf(&b, "\nNote: %s\n", note)
	}
	return b.String()
}

func (e *Explanation) writeFacts(b *strings.Builder) {
	fact := func(label, text string) { fmt.Fprintf(b, "%-10s%s\n", label, text) }
	fact("Site", review.Printable(e.Site))
	fact("Groups", review.Join(e.Groups))
	if unused := e.UnusedGroups(); len(unused) > 0 {
		fact("", "No policy mentions "+review.Join(unused)+". Names are case-sensitive.")
	}
	if len(e.Locations) > 0 && !slices.Equal(e.Locations, []string{e.Question.URL}) {
		fact("URL", e.Normalised+" stands for "+review.Join(e.Locations))
	}
	for i, reading := range e.Readings {
		label := ""
		if i == 0 {
			label = "Readings"
		}
		fact(label, review.Printable(reading))
	}
	if len(e.Readings) > 1 {
		noun := "nodes"
		if e.web {
			noun = "pages"
		}
		fact("", "The URL may show any of these "+noun+", so every one must pass.")
	}
}

// UnusedGroups lists the groups in the question that make no difference to the site.
func (e *Explanation) UnusedGroups() []string {
	return slices.DeleteFunc(slices.Clone(e.Question.Subject.Groups), func(name string) bool { return slices.Contains(e.Groups, name) })
}

func (e *Explanation) writeStep(b *strings.Builder, step *Step) {
	mark := "-"
	if step.Granted {
		mark = "+"
	}
	fmt.Fprintf(b, "   %s %s\n", mark, step.Text)
	detail := func(label, text string) { fmt.Fprintf(b, "       %-9s%s\n", label, text) }
	if len(e.Readings) > 1 && len(step.Items) > 0 {
		detail("for", step.About())
	}
	if step.Source != nil {
		label := "rule"
		if step == e.Decisive {
			label = "decided"
		}
		detail(label, step.Source.String())
	}
	for _, link := range step.Chain {
		detail("through", link.String())
	}
}

package report

import (
	"bytes"
	_ "embed"
	"html/template"
	"time"

	"github.com/cug-operator/cug/internal/review"
)

//go:embed report.html
var pageText string

// HTML returns the report as one page, which loads nothing and runs no script.
func (r *Report) HTML() ([]byte, error) {
	// Groups are linked by number, as a name may hold any character.
	numbers := make(map[string]int, len(r.Groups))
	for i, g := range r.Groups {
		numbers[g.Name] = i + 1
	}
	page, err := template.New("report").Funcs(template.FuncMap{
		"name":   review.Printable,
		"names":  func(names []string) string { return review.JoinQuoted(names, review.Printable) },
		"number": func(group string) int { return numbers[group] },
		"time":   func(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 MST") },
	}).Parse(pageText)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = page.Execute(&out, r)
	return out.Bytes(), err
}

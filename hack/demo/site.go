package main

import (
	_ "embed"
	"html/template"
	"net/http"
	"path"
	"strings"
)

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").Parse(pageSource))

type article struct{ Path, Title, Text string }

var articles = []article{
	{"/content/magazine.html", "Front page", "The summer regatta is open to all."},
	{"/content/magazine/members.html", "Members", "Members watch the regatta from the roof, where the drinks are free."},
	{"/content/magazine/members/board.html", "Board", "The regatta lost money again, and this may be its last year."},
}

type page struct {
	article
	User, Groups, Impersonator string
	Query                      string
	Results                    []article
}

// servePage is the sample application. It has a page at every URL, and checks
// nothing: whatever is closed, the sidecar closed.
func servePage(w http.ResponseWriter, r *http.Request) {
	name, _, _ := strings.Cut(path.Base(r.URL.Path), ".")
	if name == "/" || name == "" {
		name = "magazine"
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-cache")
	p := page{
		article: article{Path: r.URL.Path, Title: strings.ReplaceAll(name, "-", " ")}, Query: r.URL.Query().Get("q"),
		User: r.Header.Get("X-Forwarded-User"), Groups: r.Header.Get("X-Forwarded-Groups"), Impersonator: r.Header.Get("X-Forwarded-Impersonator"),
	}
	for _, a := range articles {
		if a.Path == p.Path {
			p.Text = a.Text
		}
		if strings.Contains(strings.ToLower(a.Text), strings.ToLower(p.Query)) {
			p.Results = append(p.Results, a)
		}
	}
	_ = pageTemplate.Execute(w, p)
}

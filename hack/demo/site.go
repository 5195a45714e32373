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

// servePage is the sample application. It has a page at every URL, and checks
// nothing: whatever is closed, the sidecar closed.
func servePage(w http.ResponseWriter, r *http.Request) {
	name, _, _ := strings.Cut(path.Base(r.URL.Path), ".")
	if name == "/" || name == "" {
		name = "magazine"
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-cache")
	_ = pageTemplate.Execute(w, struct{ Title, Path, User, Groups, Impersonator string }{
		strings.ReplaceAll(name, "-", " "), r.URL.Path, r.Header.Get("X-Forwarded-User"), r.Header.Get("X-Forwarded-Groups"), r.Header.Get("X-Forwarded-Impersonator"),
	})
}

package reply

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"

	"github.com/cug-operator/cug/internal/judge"
)

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	style string
	// script carries the URL's fragment through a login, since a browser sends it to no server. The
	// pages work without it. It has no comments: html/template would remove them, and change its hash.
	//go:embed page.js
	script string

	layout = template.Must(template.New("page").Parse(
		`{{define "style"}}<style>` + style + `</style>{{end}}{{define "script"}}<script type="module">` + script + `</script>{{end}}` + markup))

	ownCodeOnly = "default-src 'none'; connect-src 'self'; base-uri 'none'; style-src " + hashSource(style) + "; script-src " + hashSource(script)
)

// contentSecurityPolicy allows the page's own style and script, and no outside asset but the logo.
func contentSecurityPolicy(logo string, framed bool) string {
	policy := ownCodeOnly + "; img-src data:"
	if origin, _ := judge.SplitURL(logo); logo != "" {
		policy += " " + cmp.Or(origin, "'self'")
	}
	if !framed {
		policy += "; frame-ancestors 'none'"
	}
	return policy
}

func hashSource(text string) string {
	hash := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(hash[:]) + "'"
}

// Page is the content of a built-in page. Every part but the title is optional.
type Page struct {
	Title string
	// Alert says what went wrong; Message is plain information.
	Alert, Message string
	Form           *Form
	Links          []Link
	// User is who is signed in, and Impersonator who acts as them.
	User, Impersonator string
	// LeadsToLogin adds the fragment of the page's own URL to the resource of its form and links.
	LeadsToLogin bool
	// Forward follows the first link at once.
	Forward bool
	// Fetch is a URL that the page requests once it is shown.
	Fetch string
}

// Form is the password form.
type Form struct {
	Action, Resource string
	// User is the name that was typed before.
	User string
}

// Link is shown as a button.
type Link struct{ Label, URL string }

// document is a Page with what every page of a site has.
type document struct {
	Page
	// Site is the site's name, and Home the URL of its first page.
	Site, Home string
	Logo       string
	Help       template.URL
	// RequestID is set on the pages of errors and refusals.
	RequestID string
}

func (d document) html() []byte {
	var out bytes.Buffer
	if err := layout.Execute(&out, d); err != nil {
		panic(err) // The template is fixed, and its data has no method that could fail.
	}
	return out.Bytes()
}

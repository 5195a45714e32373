// Package starter writes the first policy files of a web site, for `cug init`.
package starter

import (
	"bytes"
	"crypto/rand"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"golang.org/x/crypto/bcrypt"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// Plan is what the user has asked for.
type Plan struct {
	Site, Namespace string
	Areas           []Area
	Public          []string
	// Issuer and ClientID name an OIDC provider, and ClientSecret the Secret with the client's secret.
	Issuer, ClientID, ClientSecret string
	UserClaim                      string
	// Certificates are the lines of the provider's certificate authority, as PEM.
	Certificates []string
	Users        []User
}

// Area is a subtree, and the groups that may read it.
type Area struct {
	Path   string
	Groups []string
}

// User is an account in the site's password file.
type User struct {
	Name     string
	Password string
	// Groups is empty for the groups of every area.
	Groups []string
}

// File is one file to write. Name has slashes.
type File struct {
	Name    string
	Content []byte
	// IsResource is false for a file that does not go to a cluster.
	IsResource bool
}

// AddArea adds "PATH=GROUP[,GROUP]". A path that is named twice gets the groups of both.
func (p *Plan) AddArea(text string) error {
	path, list, _ := strings.Cut(text, "=")
	groups := splitList(list)
	if path == "" || len(groups) == 0 {
		return fmt.Errorf("write %q as PATH=GROUP, such as /internal/=staff", text)
	}
	i := slices.IndexFunc(p.Areas, func(a Area) bool { return strings.TrimSuffix(a.Path, "/") == strings.TrimSuffix(path, "/") })
	if i < 0 {
		i, p.Areas = len(p.Areas), append(p.Areas, Area{Path: path})
	}
	p.Areas[i].Groups = union(p.Areas[i].Groups, groups)
	return nil
}

// userName keeps out what a password file or HTTP Basic could not hold.
var userName = regexp.MustCompile(`^[\pL\pN][\pL\pN._@+-]*$`)

// AddUser adds "NAME[=GROUP[,GROUP]]" with a random password.
func (p *Plan) AddUser(text string) error {
	name, list, _ := strings.Cut(text, "=")
	switch {
	case !userName.MatchString(name):
		return fmt.Errorf(`%q cannot be a user's name; use letters, digits, ".", "_", "@", "+" and "-"`, name)
	case name == engine.Anonymous:
		return errors.New("anonymous is the visitor who has not signed in; choose another name")
	case slices.ContainsFunc(p.Users, func(u User) bool { return u.Name == name }):
		return fmt.Errorf("%s is named twice; list all their groups at once, as in %s=staff,board", name, name)
	}
	p.Users = append(p.Users, User{Name: name, Password: strings.ToLower(rand.Text()), Groups: splitList(list)})
	return nil
}

func splitList(list string) []string {
	var names []string
	for name := range strings.SplitSeq(list, ",") {
		if name = strings.TrimSpace(name); name != "" {
			names = union(names, []string{name})
		}
	}
	return names
}

func union(names, more []string) []string {
	for _, name := range more {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

//go:embed templates
var templateFiles embed.FS

// Files returns the resources, then their AccessTest and a kustomization.
func (p *Plan) Files() ([]File, error) {
	templates, err := template.New("").Funcs(template.FuncMap{"scalar": scalar, "list": flowList}).ParseFS(templateFiles, "templates/*")
	if err != nil {
		return nil, err
	}
	v, err := p.view()
	if err != nil {
		return nil, err
	}
	files := []File{{Name: "site.yaml", IsResource: true}, {Name: "areas.yaml", IsResource: true}}
	if len(p.Users) > 0 {
		files = append(files, File{Name: "users.yaml", IsResource: true})
	}
	for _, file := range files {
		v.Resources = append(v.Resources, file.Name)
	}
	files = append(files, File{Name: "tests/access.yaml"}, File{Name: "kustomization.yaml"})
	for i, file := range files {
		var text bytes.Buffer
		if err := templates.ExecuteTemplate(&text, strings.TrimPrefix(file.Name, "tests/")+".tmpl", v); err != nil {
			return nil, err
		}
		files[i].Content = bytes.TrimPrefix(text.Bytes(), []byte("---\n"))
	}
	return files, nil
}

// view is what the templates show.
type view struct {
	*Plan
	APIVersion  string
	Paths       []string
	CUGs        []namedArea
	Groups      []group
	Passwords   []string
	UsersSecret string
	Cases       []v1alpha1.AccessCase
	Resources   []string
}

type namedArea struct {
	Area
	Name string
}

type group struct {
	Name, Group string
	Users       []string
}

func (p *Plan) view() (*view, error) {
	v := &view{Plan: p, APIVersion: v1alpha1.GroupVersion.String(), UsersSecret: p.Site + "-users", Cases: p.Cases()}
	names := nameSet{site: p.Site}
	var all []string
	for _, area := range p.Areas {
		v.Paths, all = append(v.Paths, area.Path), union(all, area.Groups)
		v.CUGs = append(v.CUGs, namedArea{area, names.take(area.Path, "area")})
	}
	names = nameSet{site: p.Site}
	for _, user := range p.Users {
		hash, err := bcrypt.GenerateFromPassword([]byte(user.Password), bcrypt.DefaultCost)
		if err != nil {
			return nil, err
		}
		v.Passwords = append(v.Passwords, user.Name+":"+string(hash))
		if len(user.Groups) == 0 {
			user.Groups = all
		}
		for _, name := range user.Groups {
			v.join(user.Name, name, &names)
		}
	}
	return v, nil
}

func (v *view) join(user, name string, names *nameSet) {
	if name == engine.Everyone {
		return
	}
	i := slices.IndexFunc(v.Groups, func(g group) bool { return g.Group == name })
	if i < 0 {
		i, v.Groups = len(v.Groups), append(v.Groups, group{Name: names.take(name, "group"), Group: name})
	}
	v.Groups[i].Users = append(v.Groups[i].Users, user)
}

// nameSet hands out distinct Kubernetes names.
type nameSet struct {
	site  string
	taken []string
}

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

func (s *nameSet) take(text, fallback string) string {
	const longest = 50
	base := notInName.ReplaceAllString(strings.ToLower(text), "-")
	base = strings.Trim(base[:min(len(base), longest)], "-")
	switch {
	case text == "/":
		base = "whole-site"
	case base == "":
		base = fallback
	}
	// Two sites in one namespace must not replace each other's objects.
	if s.site != v1alpha1.DefaultSite {
		base = s.site + "-" + base
	}
	name := base
	for n := 2; slices.Contains(s.taken, name); n++ {
		name = fmt.Sprintf("%s-%d", base, n)
	}
	s.taken = append(s.taken, name)
	return name
}

var (
	plainScalar = regexp.MustCompile(`^[A-Za-z/][A-Za-z0-9/._-]*$`)
	yamlKeyword = regexp.MustCompile(`(?i)^(y|n|yes|no|on|off|true|false|null)$`)
)

// scalar writes text so that YAML reads it back as that text, in a flow list too.
func scalar(text string) string {
	if plainScalar.MatchString(text) && !yamlKeyword.MatchString(text) {
		return text
	}
	var quoted strings.Builder
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // A string can always be encoded.
	return strings.TrimSpace(quoted.String())
}

func flowList(texts []string) string {
	items := make([]string, len(texts))
	for i, text := range texts {
		items[i] = scalar(text)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

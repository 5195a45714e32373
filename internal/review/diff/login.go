package diff

import (
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
)

// compareLogin reports how the login changes for anonymous visitors in a cell,
// beyond the findings from above, and returns those that reach further down.
func (c *comparison) compareLogin(at *cell, above []*Finding) []*Finding {
	witnesses := c.loginWitnesses(at)
	var onward []*Finding
	for _, f := range above {
		i := slices.IndexFunc(witnesses, func(w urlChange) bool { return w.answers == answersOf(f.Witness) })
		if i < 0 {
			f.ExceptPaths = append(f.ExceptPaths, at.path)
			continue
		}
		onward, witnesses = append(onward, f), slices.Delete(witnesses, i, i+1)
	}
	for _, w := range witnesses {
		f := &Finding{Kind: KindLogin, Who: review.Who{User: engine.Anonymous}, Path: at.path, Witness: c.witness(review.Question{URL: w.url})}
		f.Effect = effectOf(f.Witness.Old.Answer, f.Witness.New.Answer)
		if len(witnesses)+len(onward) > 1 && w.answers.involve(engine.Deny) != w.answers.involve(engine.Allow) {
			f.Part = "items that they may read"
			if w.answers.involve(engine.Deny) {
				f.Part = "items that they may not read"
			}
		}
		onward, c.findings = append(onward, f), append(c.findings, f)
	}
	return onward
}

// answers are the verdict and the login page of each side.
type answers [2]struct{ verdict, loginPage string }

func (a answers) involve(verdict engine.Verdict) bool {
	return a[before].verdict == verdict.String() || a[after].verdict == verdict.String()
}

func answersOf(w Witness) answers {
	return answers{{w.Old.Verdict, w.Old.LoginPage}, {w.New.Verdict, w.New.LoginPage}}
}

func decide(subjects [2]*engine.Subject, request engine.Request) (a answers) {
	for s, subject := range subjects {
		out := subject.Decide(request)
		a[s].verdict, a[s].loginPage = out.Verdict.String(), out.LoginPage
	}
	return a
}

func (c *comparison) subjects(id engine.Identity) [2]*engine.Subject {
	return [2]*engine.Subject{c.set(before).Subject(id), c.set(after).Subject(id)}
}

type urlChange struct {
	url     string
	answers answers
}

// loginWitnesses returns a URL for each way in which a changed login shows in a cell.
func (c *comparison) loginWitnesses(at *cell) []urlChange {
	if !c.loginDiffers(at.path) {
		return nil
	}
	var found []urlChange
	anonymous := c.subjects(engine.Identity{})
	for _, item := range c.prober.Candidates(at.path, restricted(c.scopes(at), engine.Read())) {
		if item.Property != "" {
			continue
		}
		for _, url := range c.urlsOf(item.Path) {
			if below, isPublic := c.beyondPublic(c.fold(item.Path), url); isPublic {
				url = below
			}
			a := decide(anonymous, engine.Request{URL: url})
			if a[before] != a[after] && a.involve(engine.Login) && !slices.ContainsFunc(found, func(w urlChange) bool { return w.answers == a }) {
				found = append(found, urlChange{url, a})
			}
		}
	}
	return found
}

func (c *comparison) loginDiffers(path string) bool {
	was, now := c.set(before).LoginAt(path), c.set(after).LoginAt(path)
	return was.Required != now.Required || was.Required && was.Page != now.Page
}

// urlsOf returns the URLs at which the two sides serve a path.
func (c *comparison) urlsOf(path string) []string {
	urls := slices.Compact(append(c.set(after).PageURLs(path), c.set(before).PageURLs(path)...))
	if !strings.HasPrefix(urls[0], "/") {
		return urls
	}
	// No named host maps to the path, but each may serve it unmapped.
	for _, origin := range c.urls.origins[1:min(len(c.urls.origins), mostHosts)] {
		urls = append(urls, origin+urls[0])
	}
	return urls
}

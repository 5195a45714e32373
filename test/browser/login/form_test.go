//go:build browser

package login_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// hosts are an origin that browsers trust and one that they do not: only the first gets the
// Sec-Fetch headers.
var hosts = []string{"localhost", "site.test"}

func TestBuiltInForm(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	_, dex := s.startDex("")
	s.serve(passwords, dex)
	asked := s.url + "/members/a.html?page=2&sort=%22new%22"
	b.open(asked)
	b.inspect("login")
	b.typeLogin("support", "wrong")
	b.shows("The user name or password is wrong.")
	b.inspect("login-failed")
	b.expect("j_username.value", "support")
	b.retypePassword("support")
	b.shows("Signed in as support")
	b.expect("location", asked)

	b.open(s.url + "/members/a.html?sudo=carol")
	b.shows("carol reads /members/a.html")
	b.open(s.url + "/members/board")
	b.shows("Signed in as support, acting as carol")
	b.inspect("impersonating")
	b.follow("Stop acting as carol")
	b.shows("Sign out")
	b.follow("Sign out and use another account")
	b.shows("Password")
}

func TestSitesOwnForm(t *testing.T) {
	b := newBrowser(t)
	for _, host := range hosts {
		s := newSite(t, host)
		s.serve(passwords)
		b.open(s.url + "/club/news.html?issue=7")
		b.shows("Club login")
		b.expect("location", s.url+"/club/login?resource=%2Fclub%2Fnews.html%3Fissue%3D7")
		b.expect("fetch('/club/news.html').then(r => r.status)", "401")
		b.typeLogin("carol", "wrong")
		b.waitFor("location", "/club/login?resource=%2Fclub%2Fnews.html%3Fissue%3D7&j_reason=invalid_login")
		b.shows("The user name or password is wrong.")
		b.typeLogin("carol", rig.Password("carol"))
		b.shows("carol reads /club/news.html")
		b.expect("location", s.url+"/club/news.html?issue=7")

		b.open(s.url + "/system/sling/logout")
		const validate = `fetch('/j_security_check', {method: 'POST', body: new URLSearchParams({j_username: 'carol', j_password: %q, j_validate: true})}).then(r => r.status)`
		b.expect(fmt.Sprintf(validate, "wrong"), "403")
		b.expect("fetch('/club/news.html').then(r => r.status)", "401")
		b.expect(fmt.Sprintf(validate, rig.Password("carol")), "200")
		b.expect("fetch('/club/news.html').then(r => r.status)", "200")
	}
}

func TestFormOnAnotherSiteIsRefused(t *testing.T) {
	b := newBrowser(t)
	for _, host := range hosts {
		s := newSite(t, host)
		s.serve(passwords)
		other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/j_security_check">
				<input name="j_username" autofocus><input name="j_password"><button>Go</button></form>`, s.url)
		}))
		t.Cleanup(other.Close)
		b.open(other.URL)
		b.typeLogin("carol", rig.Password("carol"))
		b.shows("The request came from another site")
		b.inspect("other-site")
		b.expect("fetch('/.cug/userinfo').then(r => r.json()).then(u => u.user)", "anonymous")
	}
}

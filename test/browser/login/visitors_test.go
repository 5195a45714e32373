//go:build browser

package login_test

import (
	"net/http"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

func (b tab) signInAs(user string) {
	b.t.Helper()
	b.typeLogin(user, rig.Password(user))
}

func (b tab) goBackAfterSignOut() {
	b.t.Helper()
	b.waitFor("performance.getEntriesByType('resource').map(r => r.name)", "?forget")
	b.eval("history.back()")
}

func TestFragmentSurvivesALogin(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	_, dex := s.startDex("")
	both := s.serve(passwords, dex)
	for _, page := range []string{"/members/a.html?x=1#install", "/club/news.html#install"} {
		b.open(s.url + page)
		b.typeLogin("carol", "wrong")
		b.shows("The user name or password is wrong.")
		b.retypePassword("carol")
		b.shows("carol reads")
		b.expect("location", s.url+page)
		b.open(s.url + "/.cug/logout")
	}
	b.open(s.url + "/members/b.html#install")
	b.follow("Continue with Dex")
	b.signInAtDex("alice")
	b.shows("alice reads")
	b.expect("location", s.url+"/members/b.html#install")

	both.Stop()
	s.serve(dex) // With nothing to choose, the login goes straight to the provider.
	b = newBrowser(t)
	b.open(s.url + "/members/c.html#install")
	b.signInAtDex("alice")
	b.shows("alice reads")
	b.expect("location", s.url+"/members/c.html#install")
}

func TestOwnFormWithAReferrerPolicy(t *testing.T) {
	b := newBrowser(t)
	for _, policy := range []string{"no-referrer", "strict-origin"} {
		s := newSite(t, "localhost")
		s.referrerPolicy = policy
		s.serve(passwords)
		b.open(s.url + "/club/news.html?issue=7")
		b.typeLogin("carol", "wrong")
		b.waitFor("location", "j_reason=invalid_login")
		b.signInAs("carol")
		b.shows("carol reads /club/news.html")
		b.expect("location", s.url+"/club/news.html?issue=7")
		b.open(s.url + "/.cug/logout")
	}
}

func TestFormPostedAfterTheSessionEnded(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	s.serve(passwords)
	b.open(s.url + "/members/form?step=2")
	b.signInAs("carol")
	b.shows("Send")
	b.expect("fetch('/.cug/logout').then(r => r.status)", "200")
	b.eval("document.forms[0].submit()")
	b.shows("Your form was not sent")
	b.inspect("not-sent")
	b.signInAs("carol")
	b.shows("Send")
	b.expect("location", s.url+"/members/form?step=2")

	b.eval("document.forms[0].submit()")
	b.shows("not make this change")
	b.inspect("write-refused")
}

func TestNextPersonGetsNoCachedPage(t *testing.T) {
	b := newBrowser(t)
	for _, tt := range [][2]string{{"localhost", "private, max-age=600"}, {"site.test", "private, max-age=600"}, {"site.test", "private, no-store"}} {
		s := newSite(t, tt[0])
		s.flags = []string{"--private-cache-control", tt[1]}
		s.serve(passwords)
		const read = "fetch('/members/a.html').then(r => r.status)"
		b.open(s.url + "/members/a.html")
		b.signInAs("carol")
		b.shows("carol reads")
		b.expect(read, "200")
		b.open(s.url + "/.cug/logout")
		b.shows("You have signed out.")
		b.expect(read, "401")
		if tt[0] == "localhost" || tt[1] == "private, no-store" { // Nothing clears a page with max-age over plain HTTP.
			b.goBackAfterSignOut()
			b.waitFor("location", "/.cug/login?resource=%2Fmembers")
		}
		b.open(s.url + "/.cug/login")
		b.signInAs("support")
		b.shows("support reads /")
		b.expect(read, "404")
	}
}

func TestSecondLoginEndsTheFirst(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	s.serve(passwords)
	b.open(s.url + "/members/a.html")
	b.signInAs("carol")
	b.shows("carol reads")
	first := b.sessionCookie()
	rig.Want(t, s.addr, http.StatusOK, "GET /members/a.html", first)

	b.open(s.url + "/.cug/login")
	b.shows("You are signed in as carol")
	b.inspect("login-signed-in")
	b.signInAs("carol")
	b.shows("carol reads /")
	rig.Want(t, s.addr, http.StatusUnauthorized, "GET /members/a.html", first)
}

func TestBackDoesNotResumeAnImpersonation(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	s.serve(passwords)
	b.open(s.url + "/.cug/login")
	b.signInAs("support")
	b.shows("support reads /")
	b.open(s.url + "/club/a.html?sudo=carol")
	b.shows("carol reads /club/a.html, impersonated by support")
	b.expect("location", s.url+"/club/a.html")
	b.open(s.url + "/club/b.html?sudo=-")
	b.eval("history.back()")
	b.shows("reads /club/a.html")
	b.eval("location.reload()") // The browser may have shown the page from its memory.
	b.shows("support reads /club/a.html")

	b.open(s.url + "/club/a.html?sudo=nobody")
	b.shows("You may not act as that user.")
	b.inspect("sudo-refused")
}

func TestBackAfterASignOutAsksAgain(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	_, dex := s.startDex("localLogout: true")
	s.serve(dex)
	b.open(s.url + "/members/a.html")
	b.signInAtDex("alice")
	b.shows("alice reads")
	b.open(s.url + "/.cug/logout")
	b.shows("You have signed out.")
	b.goBackAfterSignOut()
	b.signInAtDex("bob") // Dex still has alice's session, and asks all the same.
	b.shows("Signed in as bob")
}

func TestUserRemovedFromDex(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	_, dex := s.startDex("refreshInterval: 4s", "-sessions=false") // Within its reuse interval of 3 seconds, Dex checks nothing.
	s.serve(dex)
	b.open(s.url + "/members/a.html")
	b.signInAtDex("alice")
	b.shows("alice reads")
	rig.Want(t, s.dexAddr, http.StatusNoContent, "DELETE /users/alice")
	b.waitFor("fetch('/members/a.html').then(r => r.status)", "401")
}

func TestApplicationsOwnAuthorizationHeader(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	s.serve(`{jwt: {issuer: "http://127.0.0.1:1", audiences: [api]}}`, passwords)
	b.open(s.url + "/members/a.html")
	b.signInAs("carol")
	b.shows("carol reads")
	b.waitFor("fetch('/members/api', {headers: {Authorization: 'Bearer own'}}).then(r => r.text())", "authorization: [Bearer own]")
}

func TestErrorPages(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	_, dex := s.startDex("")
	s.serve(passwords, dex)
	for name, path := range map[string]string{"bad-url": "/a%2Fb", "stray-callback": "/.cug/callback", "wrong-method": "/j_security_check", "upstream-down": "/hang-up"} {
		b.open(s.url + path)
		b.shows("Example Magazine")
		b.shows("request ID")
		b.inspect(name)
	}
	b.open(s.url + "/members/a.html")
	b.eval(`(async () => { for (let i = 0; i < 11; i++)
		await fetch('/j_security_check', {method: 'POST', body: new URLSearchParams({j_username: 'carol', j_password: i, j_validate: true})}) })()`)
	b.signInAs("carol")
	b.shows("Too many failed attempts")
	b.inspect("throttled")
}

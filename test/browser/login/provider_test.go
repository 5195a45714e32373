//go:build browser

package login_test

import (
	"strings"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/cug-operator/cug/test/rig"
)

// The site is at localhost and Dex at 127.0.0.1, so the browser applies its cross-site rules.

func TestDeepLinkRefusalAndLogout(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	_, dex := s.startDex("")
	s.serve(dex)

	deepLink := s.url + "/members/caf%C3%A9.html?next=https://example.org//a&q=1+%26+2"
	b.open(deepLink)
	b.signInAtDex("alice")
	b.shows("alice reads /members/café.html")
	b.expect("location", deepLink)
	b.shows("cookies: []")
	b.expect("document.cookie", "")

	if status := b.open(s.url + "/members/board/minutes.html"); status != 404 {
		t.Fatalf("the nested area answered %d", status)
	}
	b.shows("Signed in as alice")
	b.inspect("refusal")

	b.follow("Sign out and use another account")
	b.shows("You have signed out.")
	b.inspect("signed-out")
	b.expect("fetch('/members/a.html').then(r => r.status)", "401")

	b.follow("Continue with Dex")
	b.signInAtDex("bob") // Dex asks again, so its own session has ended too
	b.shows("Signed in as bob")
	if status := b.open(deepLink); status != 404 {
		t.Errorf("someone who is no member got %d", status)
	}
}

func TestTwoTabsAfterAbandonedLogins(t *testing.T) {
	s, first := newSite(t, "localhost"), newBrowser(t)
	_, dex := s.startDex("")
	s.serve(dex)
	first.open(s.url + "/")
	first.expect("(async () => { for (let i = 0; i < 50; i++) await fetch('/.cug/login', {redirect: 'manual'}); return 'done' })()", "done")

	second := first.another()
	first.open(s.url + "/members/first.html")
	second.open(s.url + "/members/second.html")
	second.signInAtDex("alice")
	second.shows("alice reads /members/second.html")
	first.signInAtDex("alice")
	first.shows("alice reads /members/first.html")

	held, err := chromedp.Call(first.ctx, network.GetCookies, network.GetCookiesParams{URLs: []string{s.url + "/.cug/callback"}})
	if err != nil || len(held.Cookies) != 2 {
		t.Errorf("want the session and one login cookie, got %d (%v)", len(held.Cookies), err)
	}
}

func TestRefreshAndOutage(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	provider, dex := s.startDex("refreshInterval: 1s")
	server := s.serve(dex)
	b.open(s.url + "/members/a.html")
	b.signInAtDex("alice")
	b.shows("alice reads")

	// Dex rotates its refresh tokens, so each new cookie shows that the last one's was kept.
	const readPage = "fetch('/members/a.html').then(r => r.status)"
	cookies := map[string]bool{}
	rig.Eventually(t, "three refreshes", func() bool {
		b.expect(readPage, "200")
		held, err := chromedp.Call(b.ctx, network.GetCookies, network.GetCookiesParams{})
		if err != nil || len(held.Cookies) != 1 {
			t.Fatal(held, err)
		}
		cookies[held.Cookies[0].Value] = true
		return len(cookies) > 3
	})

	provider.Stop()
	rig.Eventually(t, "a refresh to fail", func() bool {
		b.expect(readPage, "200")
		return strings.Contains(server.Log(), "cannot refresh")
	})
}

func TestProviderThatIsDown(t *testing.T) {
	s, b := newSite(t, "localhost"), newBrowser(t)
	provider, dex := s.startDex("")
	provider.Stop()
	s.serve(dex)
	if status := b.open(s.url + "/"); status != 200 {
		t.Errorf("a public page answered %d", status)
	}
	b.open(s.url + "/members/a.html")
	b.shows("The identity provider is unavailable")
	b.inspect("provider-down")
}

package engine_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/cug-operator/cug/engine"
)

func TestForwardedPathIsTheOneJudged(t *testing.T) {
	subject := compile(t, publish()).Subject(anonymous)
	for url, want := range map[string]string{
		"/":                          "/",
		"/a/":                        "/a/",
		"//a///b":                    "/a/b",
		"/a/./b/../c?x=/../":         "/a/c",
		"/a/b/..":                    "/a/",
		"/%61/%2e%2E/b":              "/b",
		"/caf%c3%a9":                 "/caf%C3%A9",
		"/café b":                    "/caf%C3%A9%20b",
		"/a%3Bb;c=%3f%23":            "/a%3Bb;c=%3F%23",
		"/a%2520b":                   "/a%2520b",
		"/a/_jcr_content.html":       "/a/_jcr_content.html",
		"HTTP://example.org:80/a//b": "/a/b",
		"https://example.org?x":      "/",
	} {
		if out := subject.Decide(engine.Request{URL: url}); out.Verdict != engine.Allow || out.Path != want {
			t.Errorf("%s: %v to %q, want allow to %q", url, out.Verdict, out.Path, want)
		}
	}
}

func TestAmbiguousTargetsAreRejected(t *testing.T) {
	wantVerdicts(t, compile(t, publish()).Subject(engine.Identity{System: true}), engine.Reject,
		"", "*", "a/b", "example.org:443", "ftp://example.org/a", `http://example.org\@a/b`, "/a#b", "/a%7f", "/a%c2%85", "/a/%2e%2e;/b", "/a/..%3B/b")
}

func TestOtherSpellingsStayClosed(t *testing.T) {
	p := publish()
	p.CUGs = members("/m", "/dam/doc.pdf", "/cq:tags/_my_file", "/x/_jcr_raw", "/semi;colon")
	set := compile(t, p)
	closed := []string{
		"/m[1]/a", "/m%5B1%5D.html", "/%7B%7Dm/a", "/;x/m", "/m%3Bx/a", "/dam/doc;v=1.pdf", "/dam/doc;v='1.0'.pdf",
		"/_cq_tags/_my_file", "/x/_jcr_raw/a", "/semi;colon", "/semi%3Bcolon;x=1/a",
	}
	wantVerdicts(t, set.Subject(bob), engine.Deny, closed...)
	wantVerdicts(t, set.Subject(alice), engine.Allow, closed...)
	wantVerdicts(t, set.Subject(bob), engine.Allow, "/m[2]", "/blog/[slug].js", "/_next_static/a.js", "/x/_jcr_content", "/dam/doc.txt")
}

func TestPolicyNodesNeedReadAccessControlOverHTTP(t *testing.T) {
	p := publish()
	p.DefaultPrivileges = []string{"jcr:read", "rep:write", "jcr:readAccessControl"}
	if out := compile(t, p).Subject(bob).Decide(engine.Request{Method: "MKCOL", URL: "/a/rep:policy"}); out.Verdict != engine.Deny {
		t.Errorf("adding a policy node without jcr:modifyAccessControl: %v", out.Verdict)
	}
	wantVerdicts(t, compile(t, publish()).Subject(bob), engine.Deny, "/a/rep:policy.json", "/a/_rep_cugPolicy.json", "/rep:repoPolicy/x", "/a/%7Binternal%7Dpolicy")
}

func TestEncodedSlashIsJudgedBothWays(t *testing.T) {
	p := publish()
	p.URLs.AllowEncodedSlash = true
	p.CUGs = append(members("/m", "/repo/a%2Fsecret"), engine.CUG{Path: "/m/open", Groups: []string{engine.Everyone}})
	subject := compile(t, p).Subject(bob)
	wantVerdicts(t, subject, engine.Deny, "/m%2Fa", "/x/..%2fm", "/m/open%2Fa", "/repo/a%2fsecret", "/m%2F..%2Fx")
	wantVerdicts(t, subject, engine.Reject, "/..%2Fm", "/a%252Fb", "/x%2F..;%2Fm")
	if out := subject.Decide(engine.Request{URL: "/repo/a%2Fb"}); out.Verdict != engine.Allow || out.Path != "/repo/a%2Fb" {
		t.Errorf("got %v to %q, want it forwarded unchanged", out.Verdict, out.Path)
	}
}

func TestIgnoreCase(t *testing.T) {
	p := publish()
	p.URLs.IgnoreCase = true
	p.URLs.Mappings = []engine.URLMapping{{URL: "/VIP", Path: "/Members/Lounge"}}
	p.CUGs = members("/Members", "/Ärzte")
	p.ACLs = []engine.ACL{{Path: "/Docs", Entries: []engine.Entry{{Group: engine.Everyone, Privileges: []string{"jcr:read"}, Restrictions: engine.Restrictions{Glob: new("*.PDF")}}}}}
	subject := compile(t, p).Subject(bob)
	wantVerdicts(t, subject, engine.Deny, "/members", "/MEMBERS.HTML", "/member%C5%BF", "/vip.html", "/%C3%A4RZTE", "/docs/a.pdf", "/a/REP:CUGPOLICY", "/a/_REP_policy")
	if out := subject.Decide(engine.Request{URL: "/Docs/Read.Me"}); out.Verdict != engine.Allow || out.Path != "/Docs/Read.Me" {
		t.Errorf("got %v to %q, want the case kept", out.Verdict, out.Path)
	}
	if subject.Check(engine.Item{Path: "/mEmbers/a"}, engine.Read()).Allowed {
		t.Error("a path in another case is open")
	}
}

func TestUnmappedURLOfARenderedPolicyStaysClosed(t *testing.T) {
	p := publish()
	p.URLs.Mappings = []engine.URLMapping{{URL: "/", Path: "/content/site"}}
	p.CUGs = members("/content/site/page/jcr:content")
	wantVerdicts(t, compile(t, p).Subject(bob), engine.Deny, "/page.html", "/content/site/page.html")
}

func TestURLLimits(t *testing.T) {
	subject := compile(t, publish()).Subject(bob)
	longest := "/" + strings.Repeat("a", engine.MaxURLBytes-1)
	dotted := func(dots int) string { return longest[:engine.MaxURLBytes-2*dots] + strings.Repeat(".a", dots) }
	wantVerdicts(t, subject, engine.Allow, longest, dotted(31))
	if out := subject.Decide(engine.Request{URL: longest + "?"}); !errors.Is(out.Err, engine.ErrURLTooLong) {
		t.Errorf("past the length limit: %v, %v", out.Verdict, out.Err)
	}
	// Spellings multiply the readings, so the second is past the limit with fewer dots.
	for _, url := range []string{dotted(32), "/a;b/c[1]/_d_e" + dotted(8)[15:]} {
		if out := subject.Decide(engine.Request{URL: url}); out.Verdict != engine.Reject || !strings.Contains(out.Err.Error(), "512 KiB") {
			t.Errorf("past the limit on readings: %v, %v", out.Verdict, out.Err)
		}
	}
}

func TestCopyAndMove(t *testing.T) {
	p := publish()
	p.CUGs = members("/wiki/closed")
	p.Requirements = []engine.Requirement{{Path: "/wiki/inner"}}
	p.ACLs = []engine.ACL{
		{Path: "/wiki", Entries: []engine.Entry{{Allow: true, Group: engine.Everyone, Privileges: []string{"jcr:addChildNodes"}}}},
		{Path: "/wiki/drafts", Entries: []engine.Entry{{Allow: true, Group: engine.Everyone, Actions: []string{"delete"}}}},
	}
	set := compile(t, p)
	for _, c := range []struct {
		who                      engine.Identity
		method, url, destination string
		want                     engine.Verdict
		missing                  string
	}{
		{bob, "COPY", "/news/a", "https://example.org/wiki//a", engine.Allow, ""},
		{bob, "COPY", "/wiki/a", "/news/a", engine.Deny, "jcr:addChildNodes"},
		{bob, "COPY", "/wiki/closed/a", "/wiki/a", engine.Deny, "jcr:read"},
		{bob, "COPY", "/news/a", "/wiki/closed/a", engine.Deny, "jcr:read"},
		{bob, "MOVE", "/news/a", "/wiki/a", engine.Deny, "jcr:removeNode"},
		{bob, "MOVE", "/wiki/drafts/a", "/wiki/a", engine.Allow, ""},
		{bob, "MOVE", "/wiki/drafts", "/wiki/a", engine.Deny, "jcr:removeChildNodes"},
		{bob, "COPY", "/news/a", "/", engine.Deny, "jcr:addChildNodes"},
		{bob, "COPY", "/news/a", "", engine.Reject, ""},
		{bob, "COPY", "/news/a", "/wiki/%00", engine.Reject, ""},
		{anonymous, "COPY", "/news/a", "/wiki/inner/a", engine.Login, ""},
	} {
		out := set.Subject(c.who).Decide(engine.Request{Method: c.method, URL: c.url, Destination: c.destination})
		missing := strings.Join(set.PrivilegeNames(out.Missing), " ")
		readable := c.want == engine.Deny && c.missing != "jcr:read"
		if out.Verdict != c.want || missing != c.missing || out.Readable != readable || c.want == engine.Allow && out.Destination != "/wiki/a" {
			t.Errorf("%+v: got %+v, missing %q", c, out, missing)
		}
	}
}

func FuzzDecide(f *testing.F) {
	for _, seed := range []string{"/m/a.html", "/x/%2e%2e/m", "/m;v=1/_jcr_content.a.b/c", "/a%2Fb", "/cafe%CC%81", "/.html", "/v/{}m[1]"} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(15))
		f.Add(seed, uint8(28))
	}
	var sets []*engine.Set
	for options := range 32 {
		p := publish()
		p.CUGs = members("/m", "/x/jcr:content", "/_a_b", "/Ä.gz", "/x/index")
		p.Requirements = []engine.Requirement{{Path: "/r", LoginPath: "/r/in"}}
		p.ACLs = []engine.ACL{{Path: "/x", Entries: []engine.Entry{{Group: engine.Everyone, Actions: []string{"read"}, Restrictions: engine.Restrictions{Glob: new("*.p*"), Subtrees: []string{"y"}}}}}}
		p.URLs.Exact, p.URLs.IgnoreCase, p.URLs.AllowEncodedSlash = options&1 != 0, options&2 != 0, options&4 != 0
		p.URLs.Web, p.CUG.RequireLogin, p.URLs.Public = options&16 != 0, options&16 != 0, []string{"/r"}
		if options&8 != 0 {
			p.URLs.Mappings = []engine.URLMapping{{URL: "/v", Path: "/"}, {URL: "/", Path: "/site"}, {Host: "*.a", URL: "/w", Path: "/m"}}
		}
		sets = append(sets, compile(f, p))
	}
	f.Fuzz(func(t *testing.T, url string, options uint8) {
		subject := sets[options%32].Subject(anonymous)
		out := subject.Decide(engine.Request{URL: url})
		subject.Explain(engine.Request{Method: "MOVE", URL: url, Destination: url})
		if out.Verdict == engine.Reject || len(out.Path) > engine.MaxURLBytes {
			return
		}
		if again := subject.Decide(engine.Request{URL: out.Path}); again.Verdict != out.Verdict || again.Path != out.Path {
			t.Errorf("%q is %v as %q, which is %v as %q", url, out.Verdict, out.Path, again.Verdict, again.Path)
		}
		if out.Verdict == engine.Allow && (strings.HasPrefix(out.Path+"/", "/m/") || strings.Contains(out.Path+"/", "/../") || strings.Contains(out.Path, "//")) {
			t.Errorf("%q is forwarded as %q", url, out.Path)
		}
	})
}

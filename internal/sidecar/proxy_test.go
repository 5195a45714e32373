package sidecar_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/internal/sidecar"
	"github.com/cug-operator/cug/test/rig"
)

func TestEachSubjectGetsItsAnswer(t *testing.T) {
	s := start(t, rig.MembersSite)
	for _, target := range []string{
		"/members", "/members.html", "/members/a.html?x=1&y=%2F", "/offer", "/offer.html",
		"/members/a.pdf/_jcr_content/renditions/original", "/members/a.png.thumb.48.png",
	} {
		if got := s.want(http.StatusFound, "GET "+target, browser).Header.Get("Location"); got != "/login?resource="+url.QueryEscape(target) {
			t.Errorf("%s: anonymous is sent to %s", target, got)
		}
		s.want(http.StatusUnauthorized, "GET "+target, "Range: bytes=0-1")
		s.want(http.StatusNotFound, "GET "+target, bob, browser)
		s.want(http.StatusOK, "GET "+target, alice)
	}
	s.want(http.StatusOK, "GET /members-club")
	s.load(withSpec("denyStatus: 403"))
	s.want(http.StatusForbidden, "GET /members/a", bob)
}

func TestShortAndLongURLsGetOneDecision(t *testing.T) {
	s := start(t, strings.NewReplacer("{url: /offer, path: /members/offer}", "{url: /, path: /content/site}",
		"path: /members", "path: /content/site/members", "loginPath: /login", "loginPath: /content/site/login").Replace(rig.MembersSite))
	for _, target := range []string{"/members/a.html", "/content/site/members/a.html"} {
		if got := s.want(http.StatusFound, "GET "+target, browser).Header.Get("Location"); got != "/login?resource="+url.QueryEscape(target) {
			t.Errorf("%s: anonymous is sent to %s", target, got)
		}
		s.want(http.StatusNotFound, "GET "+target, bob)
		s.want(http.StatusOK, "GET "+target, alice)
	}
}

func TestALoginPageIsReachedWithoutALoop(t *testing.T) {
	for loginPath, want := range map[string]int{"": http.StatusOK, ", loginPath: /members/login": http.StatusNotFound} {
		s := start(t, strings.Replace(rig.MembersSite, ", loginPath: /login", loginPath, 1))
		s.want(want, "GET "+s.want(http.StatusFound, "GET /members/a", browser).Header.Get("Location"), browser)
	}
}

func TestAnExemptionHoldsInEitherOrder(t *testing.T) {
	exemption := resource("AuthRequirement", "free", "{path: /members/free, required: false}") +
		resource("ClosedUserGroup", "free", "{path: /members/free, groups: [everyone]}")
	for _, site := range []string{rig.MembersSite + exemption, exemption + "---\n" + rig.MembersSite} {
		s := start(t, site)
		s.want(http.StatusOK, "GET /members/free/a")
		s.want(http.StatusUnauthorized, "GET /members/a")
	}
}

func TestTheUpstreamGetsTheJudgedPathAndTheUntouchedQuery(t *testing.T) {
	s := start(t, rig.MembersSite)
	for sent, want := range map[string]string{
		"/members/../public":              "/public",
		"//a//./b/%2e%2e/c/":              "/a/c/",
		"/%61/caf%c3%a9;v=1/a%3Fb":        "/a/caf%C3%A9;v=1/a%3Fb",
		"/a?x=1;y=%zz&&z=/../%2f+":        "/a?x=1;y=%zz&&z=/../%2f+",
		"/a?":                             "/a?",
		"http://site.example/members/..?": "/?",
		"http://site.example?a":           "/?a",
	} {
		if got := s.send("GET " + sent).Seen(t).Target; got != want {
			t.Errorf("%s arrived as %s, want %s", sent, got, want)
		}
	}
	s.want(http.StatusUnauthorized, "GET http://site.example/members/a")
	for sent, want := range map[string]string{"/x/../members//b": "/members/b", "http://a/members/./b?c": "http://a/members/b"} {
		if got := s.send("COPY /members/a", alice, "Destination: "+sent).Seen(t).Header.Get("Destination"); got != want {
			t.Errorf("Destination %s arrived as %s", sent, got)
		}
	}
	s.want(http.StatusBadRequest, "COPY /members/a", alice, "Destination: /members/b", "Destination: /public")
}

func TestEncodedSlashes(t *testing.T) {
	s := start(t, rig.MembersSite)
	s.want(http.StatusBadRequest, "GET /repo/a%2Fb")
	s.load(strings.Replace(rig.MembersSite, "  urls:\n", "  urls:\n    allowEncodedSlash: true\n", 1))
	if got := s.send("GET /repo/a%2Fb").Seen(t).Target; got != "/repo/a%2Fb" {
		t.Errorf("arrived as %s", got)
	}
	s.want(http.StatusUnauthorized, "GET /members%2Fa")
}

func TestWhatIsNeverForwardedEvenInAudit(t *testing.T) {
	s := start(t, withSpec("enforcement: Audit"))
	for line, want := range map[string]int{
		"GET /.cug/nothing": 404, "GET /x/../.cug/login": 404, "GET //.cug/login": 404, "GET /.CUG/login": 404, "GET /.cug;a/login": 404, "GET /.cug": 404,
		"CONNECT " + s.site: 405, "CONNECT /a": 405, "GET *": 400,
		"GET /a#/../members": 400, "GET /a?b#c": 400, "GET /a%00": 400, "GET /a\\b": 400, "GET /..": 400, "GET /a/..;/members": 400,
		"GET mailto:a": 400, "GET ftp://a/members": 400,
	} {
		s.want(want, line)
	}
}

func TestForgedHeadersAreRemoved(t *testing.T) {
	s := start(t, rig.MembersSite)
	forged := []string{
		"X-Forwarded-User: forged", "x-forwarded-groups: forged", "X_Forwarded_User: forged", "X.Forwarded~Groups: forged",
		"X-Forwarded-Groups-Omitted: forged", "X-Original-URL: /forged", "X_Rewrite_URL: /forged", "Proxy: forged",
		"Connection: X-Forwarded-User, X-Forwarded-Groups",
	}
	for who, want := range map[string]string{"A: anonymous": "[] []", bob: "[bob] []", alice: "[alice] [members]"} {
		reply := s.send("GET /public", append(forged, who)...)
		if header := reply.Seen(t).Header; fmt.Sprint(header["X-Forwarded-User"], header["X-Forwarded-Groups"]) != want ||
			strings.Contains(reply.Body, "forged") || header["Authorization"] != nil {
			t.Errorf("the upstream got %v, want the identity %s", header, want)
		}
	}
	s.want(http.StatusUnauthorized, "GET /members/a", "X-Forwarded-User: alice")

	reply := rig.Request{
		Line: "POST /members/a", Headers: []string{alice, "Transfer-Encoding: chunked", "Trailer: X-Forwarded-User"},
		Body: "4\r\ntext\r\n0\r\nX-Forwarded-User: forged\r\n\r\n",
	}.Send(t, s.site)
	if seen := reply.Seen(t); seen.Body != "text" || strings.Contains(reply.Body, "forged") {
		t.Errorf("with a trailer, the upstream got %+v", seen)
	}
}

func TestAnOverriddenMethodMustBeAllowedToo(t *testing.T) {
	s := start(t, rig.MembersSite)
	for _, header := range []string{"X-HTTP-Method-Override: DELETE", "X_HTTP_Method: delete", "X-Method-Override: PUT, DELETE", "X-HTTP-Method: PURGE"} {
		s.want(http.StatusForbidden, "POST /members/a", alice, header)
	}
	s.want(http.StatusForbidden, "DELETE /members/a", alice, "X-HTTP-Method-Override: GET")
	s.want(http.StatusForbidden, "POST /members/a", alice, "X-HTTP-Method-Override: COPY", "Destination: /public/a")
	if got := s.send("POST /members/a", alice, "X-HTTP-Method-Override: PUT").Seen(t).Header.Get("X-HTTP-Method-Override"); got != "PUT" {
		t.Errorf("an allowed override arrived as %q", got)
	}
}

func TestABodyOnAReadCannotBecomeAnotherRequest(t *testing.T) {
	s := start(t, rig.MembersSite)
	for line, want := range map[string]string{"GET /a": "close", "OPTIONS /a": "close", "POST /members/a": ""} {
		seen := rig.Request{Line: line, Headers: []string{alice}, Body: "GET /secret HTTP/1.1\r\n\r\n"}.Send(t, s.site).Seen(t)
		if got := seen.Header.Get("Connection"); got != want || seen.Body == "" {
			t.Errorf("%s arrived with Connection: %q and the body %q", line, got, seen.Body)
		}
	}
}

func TestOnlyWebSocketsUpgrade(t *testing.T) {
	s := start(t, rig.MembersSite)
	for _, protocol := range []string{"h2c", "websocket, h2c", "SPDY/3.1"} {
		header := s.send("GET /public", "Connection: Upgrade", "Upgrade: "+protocol, "HTTP2-Settings: AAMAAABkAAQAAP__").Seen(t).Header
		if header["Upgrade"] != nil || header["Http2-Settings"] != nil {
			t.Errorf("%s: the upstream got %v", protocol, header)
		}
	}
	s.want(http.StatusUnauthorized, "GET /members/chat", browser, "Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Version: 13")
}

func TestTheUpstreamLearnsWhereARequestCameFrom(t *testing.T) {
	s := start(t, rig.MembersSite)
	describe := func(seen rig.Seen) string {
		return fmt.Sprint(seen.Host, seen.Header["X-Forwarded-For"], seen.Header["X-Forwarded-Proto"], seen.Header["X-Forwarded-Host"])
	}
	if got := describe(s.send("GET /", "Host: a").Seen(t)); got != "a[127.0.0.1] [http] [a]" {
		t.Errorf("direct: %s", got)
	}
	behind := s.send("GET /", "Host: a", "X-Forwarded-For: 192.0.2.1", "X-Forwarded-Proto: https", "X-Forwarded-Host: b")
	if got := describe(behind.Seen(t)); got != "a[192.0.2.1, 127.0.0.1] [https] [b]" {
		t.Errorf("behind an ingress: %s", got)
	}
	if got := s.send("GET /", rig.SignIn(t, s.site, "/login/j_security_check", "alice")+"; theme=dark").Seen(t).Header.Get("Cookie"); got != "theme=dark" {
		t.Errorf("the upstream got the cookies %q", got)
	}
}

func TestNamesStayTextAndGroupsStayBounded(t *testing.T) {
	s := start(t, strings.Replace(rig.MembersSite, "  identity:\n", "  identity:\n  - headers: {user: Who, groups: In, trustedCIDRs: [127.0.0.0/8]}\n", 1)+
		resource("PrincipalGroup", "ldap", `{group: "cn=a,dc=100%", users: ["zoë,50%"]}`))
	header := s.send("GET /", "Who: zoë,50%").Seen(t).Header
	if got := fmt.Sprint(header["X-Forwarded-User"], header["X-Forwarded-Groups"]); got != "[zoë,50%25] [cn=a%2Cdc=100%25]" {
		t.Errorf("got %s", got)
	}

	var groups []string
	for i := range 499 {
		groups = append(groups, fmt.Sprintf("%036d", i))
	}
	header = s.send("GET /members/a", "Who: carol", "In: "+strings.Join(groups, ",")+",members").Seen(t).Header
	sent := strings.Split(header.Get("X-Forwarded-Groups"), ",")
	if sent[0] != "members" || len(header.Get("X-Forwarded-Groups")) > 3<<10 || header.Get("X-Forwarded-Groups-Omitted") != fmt.Sprint(500-len(sent)) {
		t.Errorf("got %d groups, first %s, and %s omitted", len(sent), sent[0], header.Get("X-Forwarded-Groups-Omitted"))
	}
}

func TestProtectedRepliesStayOutOfSharedCaches(t *testing.T) {
	s := start(t, rig.MembersSite, application(func(w http.ResponseWriter, r *http.Request) {
		for _, name := range []string{"Akamai-Cache-Control", "X-Accel-Expires", "Expires"} {
			w.Header().Set(name, "600")
		}
		rig.Echo(w, r)
	}))
	for _, line := range []string{"GET /members/a", "HEAD /offer", "POST /members/a"} {
		header := s.want(http.StatusOK, line, alice).Header
		if text := fmt.Sprint(header); strings.Contains(text, "600]") || header.Get("Cache-Control") != "private, no-store" {
			t.Errorf("%s: %s", line, text)
		}
	}
	for _, who := range []string{alice, "A: anonymous"} {
		header := s.send("GET /public", who).Header
		for name, want := range rig.CacheHeaders {
			if header.Get(name) != want {
				t.Errorf("a public page has %s: %q", name, header.Get(name))
			}
		}
	}
	for _, who := range []string{bob, browser, "A: anonymous"} {
		if got := s.send("GET /members/a", who).Header.Get("Cache-Control"); !strings.Contains(got, "no-store") {
			t.Errorf("a refusal has Cache-Control: %q", got)
		}
	}
}

func TestAFailingUpstream(t *testing.T) {
	s := start(t, rig.MembersSite, application(func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/crash" {
			panic(http.ErrAbortHandler)
		}
		<-r.Context().Done()
	}), func(_ *testing.T, c *sidecar.Config) { c.UpstreamTimeout = 2 * time.Second })
	s.want(http.StatusBadGateway, "GET /crash")
	s.want(http.StatusGatewayTimeout, "GET /hang")
	s.want(http.StatusGatewayTimeout, "POST /members/hang", alice)
	s.wantMetric("cug_upstream_errors_total 3")
}

func TestRequestLimits(t *testing.T) {
	s := start(t, rig.MembersSite)
	target := "/a?" + strings.Repeat("x", 16<<10-3)
	filler := "X: " + strings.Repeat("x", 64<<10-len("X: \r\n"))
	s.want(http.StatusOK, "GET "+target, filler)
	for _, path := range []string{"/a", "/.cug/login"} {
		if reply := s.want(http.StatusRequestURITooLong, "GET "+path+target[2:]+"x"); !strings.Contains(reply.Body, "16 KiB") {
			t.Errorf("the limit is not named: %q", reply.Body)
		}
		if reply := s.want(http.StatusRequestHeaderFieldsTooLarge, "GET "+path, filler+"x"); !strings.Contains(reply.Body, "64 KiB") {
			t.Errorf("the limit is not named: %q", reply.Body)
		}
	}
}

func TestHintsTrailersAndHopByHopHeaders(t *testing.T) {
	s := start(t, rig.MembersSite, application(func(w http.ResponseWriter, r *http.Request) {
		w.Header()["Date"] = []string{"today"}
		w.Header()["Set-Cookie"] = []string{"a=1", "b=2"}
		w.Header().Set("Connection", "X-Hop")
		w.Header().Set("X-Hop", "1")
		switch r.URL.RawQuery {
		case "hints":
			w.Header().Set("Link", "</a.css>")
			w.WriteHeader(http.StatusEarlyHints)
		case "unchanged":
			w.WriteHeader(http.StatusNotModified)
		case "trailer":
			w.Header().Set(http.TrailerPrefix+"X-Sum", "7")
			_ = http.NewResponseController(w).Flush()
		}
		rig.Echo(w, r)
	}))
	exchange := func(method, target string) string {
		var hints []string
		r, _ := http.NewRequestWithContext(httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{
			Got1xxResponse: func(_ int, header textproto.MIMEHeader) error { hints = header["Link"]; return nil },
		}), method, "http://"+s.site+target, nil)
		r.Header = http.Header{
			"User-Agent": {""}, "Connection": {"x-hop, X-Forwarded-For"}, "X-Hop": {"1"}, "Proxy-Authorization": {"a"}, "Keep-Alive": {"1"},
			"Cookie": {"a=1; cug-sudo="}, "X-Forwarded-For": {"192.0.2.1"}, "Forwarded": {"for=a"}, "X-Twice": {"1", "2"},
		}
		r.SetBasicAuth("alice", rig.Password("alice"))
		reply, err := http.DefaultClient.Do(r)
		if err != nil {
			t.Fatal(err)
		}
		defer reply.Body.Close()
		body, err := io.ReadAll(reply.Body)
		return fmt.Sprint(hints, reply.StatusCode, reply.Header, string(body), err, reply.Trailer)
	}
	for target, sign := range map[string]string{"/a": "200", "/members//a?b;c": "no-store", "/a?hints": "[</a.css>] 200", "/a?unchanged": "304", "/a?trailer": "X-Sum:[7]"} {
		for _, method := range []string{http.MethodGet, http.MethodHead} {
			got := exchange(method, target)
			if strings.Contains(got, "X-Hop") || strings.Contains(got, "Proxy-Authorization") || (method == http.MethodGet && !strings.Contains(got, sign)) {
				t.Errorf("%s %s: %s", method, target, got)
			}
		}
	}
}

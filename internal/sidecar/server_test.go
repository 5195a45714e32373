package sidecar_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cug-operator/cug/internal/sidecar"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
	"github.com/cug-operator/cug/test/rig"
)

func TestWithoutAPolicyEverythingIs503(t *testing.T) {
	s := start(t, "")
	s.want(http.StatusServiceUnavailable, "GET /")
	s.want(http.StatusServiceUnavailable, "GET /.cug/login")
	for _, line := range []string{"GET /auth/nginx", "GET /auth/envoy/", "HEAD /auth/dispatcher?uri=/", "POST /access/v1/evaluation", "GET /.cug/login"} {
		s.wantAt(s.decision, http.StatusServiceUnavailable, line, "X-Original-URI: /")
	}
	s.wantAt(s.admin, http.StatusServiceUnavailable, "GET /readyz")
	s.wantAt(s.admin, http.StatusOK, "GET /healthz")
	s.wantMetric("cug_policy_revision_age_seconds -1")

	s.load(rig.MembersSite)
	s.want(http.StatusOK, "GET /")
	s.wantAt(s.admin, http.StatusOK, "GET /readyz")
}

func TestARefusedRevisionLeavesTheLastGoodOne(t *testing.T) {
	s := start(t, rig.MembersSite)
	revision := func() string { return s.wantAt(s.admin, http.StatusOK, "GET /revision").Body }
	good := revision()

	broken := compile(t, withoutAlice)
	broken.Policy.CUGs[0].Path = "no path"
	if s.Load(broken) == nil {
		t.Fatal("a broken revision was loaded")
	}
	s.Refused(errors.New("unusable"))
	s.want(http.StatusOK, "GET /members/a", alice)
	s.wantAt(s.admin, http.StatusOK, "GET /readyz")
	s.wantMetric(`cug_policy_loads_total{result="refused"} 1`)
	if got := revision(); got != strings.Replace(good, "}", `,"error":"unusable"}`, 1) {
		t.Errorf("/revision = %s, was %s", got, good)
	}
	s.load(rig.MembersSite)
	if got := revision(); got != good {
		t.Errorf("/revision = %s, want %s", got, good)
	}
}

func TestShutdownLetsOpenRequestsFinish(t *testing.T) {
	release := make(chan bool)
	s := start(t, rig.MembersSite, application(func(w http.ResponseWriter, _ *http.Request) {
		_ = http.NewResponseController(w).Flush()
		<-release
		fmt.Fprint(w, "finished")
	}))
	body := s.open(http.MethodGet, "/members/a", nil)
	s.stop()
	rig.Eventually(t, "unreadiness", func() bool { return rig.Send(t, s.admin, "GET /readyz").Status == http.StatusServiceUnavailable })
	close(release)
	if text, err := io.ReadAll(body); string(text) != "finished" || err != nil {
		t.Errorf("got %q, %v", text, err)
	}
}

type line struct {
	Verdict, User, Impersonator, Caller, Action, Path, Rule, Via string
	Enforced                                                     bool
}

// decisions waits for the log line about lastPath, and returns all lines.
func (s *server) decisions(lastPath string) (lines []line) {
	rig.Eventually(s, "the decision log", func() bool { return strings.Contains(s.log.String(), `"`+lastPath+`"`) })
	for text := range strings.Lines(s.log.String()) {
		var l line
		if err := json.Unmarshal([]byte(text), &l); err != nil || !strings.Contains(text, `"revision":"`+s.revision) {
			s.Fatalf("%v: %s", err, text)
		}
		lines = append(lines, l)
	}
	return lines
}

func TestTheDecisionLogSaysWhoWhatAndWhyAndNoSecret(t *testing.T) {
	s := start(t, rig.MembersSite)
	session := rig.SignIn(t, s.site, "/.cug/j_security_check", "alice")
	s.send("GET /public")
	s.send("GET /members/a;jsessionid=SECRET?token=SECRET", session)
	s.send("GET /members/%22a%E2%80%AE", bob)
	s.send("GET /members/b?sudo=alice", rig.Basic("support"))
	s.send("GET http://user:SECRET@a/a%0A?SECRET")
	s.send("GET /members/c", "Authorization: Basic U0VDUkVUOlNFQ1JFVA==")
	const cug = "ClosedUserGroup/members"
	want := []line{
		{Verdict: "allow", User: "alice", Path: "/members/a;jsessionid=-", Rule: cug},
		{Verdict: "deny", User: "bob", Path: "/members/%22a%E2%80%AE", Rule: cug},
		{Verdict: "allow", User: "alice", Impersonator: "support", Path: "/members/b", Rule: cug},
		{Verdict: "reject", User: "anonymous", Path: "/a%0A"},
		{Verdict: "login", User: "anonymous", Path: "/members/c", Rule: "AuthRequirement/members"},
	}
	for i := range want {
		want[i].Action, want[i].Via, want[i].Enforced = "GET", "proxy", true
	}
	if diff := cmp.Diff(want, s.decisions("/members/c")); diff != "" {
		t.Error(diff)
	}
	for _, secret := range []string{"SECRET", "U0VDUkVU", rig.Password("bob"), session[len(session)-20:]} {
		if strings.Contains(s.log.String(), secret) {
			t.Errorf("the log holds %s", secret)
		}
	}
}

func TestDecisionLogScopes(t *testing.T) {
	for scope, want := range map[telemetry.Scope]int{telemetry.ScopeAll: 3, telemetry.ScopeProtected: 2, telemetry.ScopeRefused: 1} {
		s := start(t, rig.MembersSite, func(_ *testing.T, c *sidecar.Config) { c.DecisionScope = scope })
		s.send("GET /public", alice)
		s.send("GET /members/a", alice)
		s.send("GET /members/b", bob)
		if got := s.decisions("/members/b"); len(got) != want {
			t.Errorf("%s: got %v", scope, got)
		}
	}
}

func TestABlockedLogDoesNotStopTheSite(t *testing.T) {
	reader, writer := io.Pipe()
	s := start(t, rig.MembersSite, func(_ *testing.T, c *sidecar.Config) { c.DecisionLog = writer })
	defer reader.Close()
	for range 1200 {
		s.want(http.StatusUnauthorized, "GET /members/"+strings.Repeat("a", 4000))
	}
	if strings.Contains(s.metrics(), "\ncug_decision_log_dropped_total 0\n") {
		t.Error("no line is counted as dropped")
	}
}

func TestAuditLetsThroughAndRecords(t *testing.T) {
	s := start(t, withSpec("enforcement: Audit"))
	if got := s.want(http.StatusOK, "GET /members/a", browser).Header.Get("Cache-Control"); got != "private, no-store" {
		t.Errorf("a page that Enforce would close has Cache-Control: %q", got)
	}
	s.wantAt(s.decision, http.StatusOK, "GET /auth/nginx", bob, "X-Original-URI: /members/b", "X-Original-Method: GET")
	if diff := cmp.Diff([]line{
		{Verdict: "login", User: "anonymous", Action: "GET", Path: "/members/a", Rule: "AuthRequirement/members", Via: "proxy"},
		{Verdict: "deny", User: "bob", Action: "GET", Path: "/members/b", Rule: "ClosedUserGroup/members", Via: "nginx"},
	}, s.decisions("/members/b")); diff != "" {
		t.Error(diff)
	}
	s.wantMetric(`cug_decisions_total{enforced="false",verdict="login",via="proxy"} 1`)
	s.load(rig.MembersSite)
	s.want(http.StatusFound, "GET /members/a", browser)
}

func TestNeitherClientsNorRevisionsAddMetricSeries(t *testing.T) {
	s := start(t, rig.MembersSite)
	series := func(round int) int {
		s.load(rig.MembersSite + resource("PrincipalGroup", fmt.Sprint("group-", round), "{users: [bob]}"))
		s.send(fmt.Sprintf("METHOD%d /members/%[1]d", round), bob)
		s.send(fmt.Sprintf("GET /%d", round), fmt.Sprint("Host: host", round))
		return strings.Count(s.metrics(), "\ncug_")
	}
	if first, second := series(1), series(2); first != second {
		t.Errorf("%d series became %d", first, second)
	}
	if strings.Contains(s.metrics(), "members") {
		t.Error("the metrics show policy content")
	}
}

func TestAFurtherPortHasItsOwnUpstreamAndTheSamePolicy(t *testing.T) {
	addr := rig.FreeAddr(t)
	s := start(t, rig.MembersSite, func(t *testing.T, c *sidecar.Config) {
		var second sidecar.Config
		application(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("second")) })(t, &second)
		rig.Must(t, c.AlsoProxy.Set(addr+"="+second.Upstream))
	})
	s.wantAt(addr, http.StatusNotFound, "GET /members/a", bob)
	if got := s.wantAt(addr, http.StatusOK, "GET /members/a", rig.SignIn(t, s.site, "/.cug/j_security_check", "alice")).Body; got != "second" {
		t.Errorf("got %q", got)
	}
	s.send("GET /members/a", alice).Seen(t)
	for _, bad := range []string{"", "7483=http://a", ":7483", "http://a"} {
		if new(sidecar.Ports).Set(bad) == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}

package sidecar_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cug-operator/cug/test/rig"
)

func TestTheDecisionLogServesAnAuditor(t *testing.T) {
	site := withSpec("trustedProxies: [127.0.0.0/8]") +
		resource("AccessControlList", "files", `{path: /files, entries: [{effect: allow, group: members, privileges: ["jcr:read"]}]}`) +
		resource("AccessControlList", "closed", `{path: /files, order: -1, entries: [{effect: deny, group: everyone, privileges: ["jcr:read"]}]}`) +
		resource("ClosedUserGroup", "own", "{path: /own, users: [alice]}")
	s := start(t, site, application(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/members/gone":
			w.WriteHeader(http.StatusGone)
		case "/members/crash":
			panic(http.ErrAbortHandler)
		default:
			rig.Echo(w, r)
		}
	}))
	type entry struct {
		Path, Group, Host, Client string
		Status                    int
		RequestID                 string `json:"request_id"`
	}
	var want []entry
	for _, c := range []struct {
		line, who, group string
		status           int
	}{
		{"GET /members/a", alice, "members", http.StatusOK},
		{"POST /members/form", alice, "members", http.StatusOK},
		{"GET /members/gone", alice, "members", http.StatusGone},
		{"GET /members/crash", alice, "members", http.StatusBadGateway},
		{"GET /files/a", alice, "members", http.StatusOK},
		{"GET /own/a", alice, "", http.StatusOK},
		{"GET /members/b", bob, "", http.StatusNotFound},
		{"GET /members/c", browser, "", http.StatusFound},
		{"GET /members/%0A", bob, "", http.StatusBadRequest},
	} {
		s.want(c.status, c.line, c.who, "Host: club.example.org", "X-Forwarded-For: 203.0.113.7", "X-Request-Id: r-1")
		_, path, _ := strings.Cut(c.line, " ")
		want = append(want, entry{path, c.group, "club.example.org", "203.0.113.7", c.status, "r-1"})
	}
	rig.Socket(t, "ws://"+s.site+"/members/chat", alice, "X-Request-Id: r-2")
	want = append(want, entry{"/members/chat", "members", s.site, "127.0.0.1", http.StatusSwitchingProtocols, "r-2"})

	s.decisions("/members/chat")
	var got []entry
	for text := range strings.Lines(s.log.String()) {
		var e entry
		rig.Must(t, json.Unmarshal([]byte(text), &e))
		got = append(got, e)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

package sidecar_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/cug-operator/cug/test/rig"
)

func TestARevocationHasClosedEverySocketOfItsUserOnceItIsLoaded(t *testing.T) {
	for name, spec := range map[string]func() string{
		"blocked": func() string { return "{user: alice}" },
		"before":  func() string { return fmt.Sprintf("{user: alice, before: %s}", time.Now().Format(time.RFC3339Nano)) },
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, rig.MembersSite)
			session, url := rig.SignIn(t, s.site, "/.cug/j_security_check", "alice"), "ws://"+s.site
			private, public, withPassword := rig.Socket(t, url+"/members/chat", session), rig.Socket(t, url+"/chat", session), rig.Socket(t, url+"/members/chat", alice)
			bobs := rig.Socket(t, url+"/chat", bob)
			s.load(rig.MembersSite + resource("Revocation", "alice", spec()))
			s.wantMetric("cug_connections_revoked_total 3")
			rig.Eventually(t, "the WebSockets to close", func() bool {
				return !rig.Echoes(t, private) && !rig.Echoes(t, public) && !rig.Echoes(t, withPassword)
			})
			if !rig.Echoes(t, bobs) || !rig.Echoes(t, rig.Socket(t, url+"/chat", session)) {
				t.Error("another user's WebSocket, or a new anonymous one, was closed")
			}
		})
	}
}

func TestAWebSocketClosesWhenItsGrantEnds(t *testing.T) {
	t.Parallel()
	s := start(t, rig.MembersSite)
	socket := rig.Socket(t, "ws://"+s.site+"/members/chat", alice)
	end := time.Now().Add(time.Second)
	s.load(withoutAlice + resource("PrincipalGroup", "grant", fmt.Sprintf("{group: members, users: [alice], validUntil: %s}", end.Format(time.RFC3339Nano))))
	rig.Eventually(t, "the WebSocket to close", func() bool { return !rig.Echoes(t, socket) })
	if time.Now().Before(end) {
		t.Error("it was closed before the grant ended")
	}
}

package integration_test

import (
	"slices"
	"testing"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/test/harness"
	"github.com/cug-operator/cug/test/rig"
)

// folder has each way of closing something. Its site guards no path.
var folder = [][3]string{
	{site, "default", trustHeaders},
	{cug, "members", "path: /content/members, groups: [members, guests]"},
	{cug, "board", "path: /content/members/board, groups: [members]"},
	{authreq, "account", "path: /content/account"},
	{acl, "drafts", `path: /content/drafts, entries: [{effect: deny, group: outsiders, privileges: ["jcr:read"]}]`},
	{v1alpha1.KindRevocation, "mallory", "user: mallory"},
	{pgroup, "outsiders", "groups: [guests]"},
}

// opened lists what the folder closes and the sidecar serves.
func (f *fixture) opened(s *harness.Sidecar) []string {
	f.Helper()
	var open []string
	for _, c := range [][2]string{
		{anonymous, page}, {bob, "/content/members/board/minutes.html"}, {anonymous, "/content/account/me.html"}, {bob, "/content/drafts/next.html"},
		{"mallory:members", page},
	} {
		if f.visit(s, c[0], c[1]) == "content" {
			open = append(open, c[1])
		}
	}
	return open
}

func (f *fixture) folderSite() *harness.Sidecar {
	f.Helper()
	for _, r := range folder {
		f.apply(r[0], r[1], r[2])
	}
	s := f.sidecar("web")
	f.sync()
	return s
}

// reapply stores the site, then each policy, and checks each revision on the way.
func (f *fixture) reapply(s *harness.Sidecar, policies [][3]string) {
	f.Helper()
	for _, r := range slices.Concat(folder[:1], policies) {
		f.apply(r[0], r[1], r[2])
		f.sync()
		if open := f.opened(s); len(open) > 0 {
			f.Fatalf("after %s %s was applied again, these are open: %v", r[0], r[1], open)
		}
		f.sees(s, anonymous, "/content/public.html", "content")
	}
	f.await(site, "default", "Ready", "True/Published")
	f.sees(s, alice, "/content/members/board/minutes.html", "content")
	f.sees(s, bob, page, "content")
}

func TestDeletingAFolderWithItsSiteLast(t *testing.T) {
	f := alone(t)
	s := f.folderSite()
	for _, r := range folder[1:] {
		f.delete(r[0], r[1])
		f.sync()
	}
	if open := f.opened(s); len(open) != 5 {
		t.Fatalf("while the site exists, deleting its policies opens only %v", open)
	}
	f.restartOperator()
	f.delete(site, "default")
	rig.Eventually(t, "all is closed again", func() bool { return len(f.opened(s)) == 0 })
	f.sees(s, anonymous, "/content/public.html", "content")
	f.restartOperator()
	f.reapply(s, folder[1:])
}

func TestDeletingAFolderWithItsSiteFirst(t *testing.T) {
	f := parallel(t)
	s := f.folderSite()
	for _, r := range folder {
		f.delete(r[0], r[1])
	}
	backward := slices.Clone(folder[1:])
	slices.Reverse(backward)
	f.reapply(s, backward)
}

func TestReplacingAFolderByForce(t *testing.T) {
	f := parallel(t)
	s := f.folderSite()
	since, files := f.resourceVersionNow(), ""
	for _, r := range folder {
		files += manifest(r[0], r[1], r[2])
	}
	f.kubectl(files, "replace", "--force", "-f", "-")
	f.sync()
	// He is in no group there, so only a revision without the CUG would let him read.
	if answers := f.bobMayRead(since); slices.Contains(answers, true) {
		t.Errorf("whether a stranger may read, revision by revision: %v", answers)
	}
	f.await(site, "default", "Ready", "True/Published")
	f.sees(s, alice, page, "content")
}

func TestDeletingTheSiteRestoresNoAccess(t *testing.T) {
	f := parallel(t)
	s := f.membersSite()
	f.apply(pgroup, "members", "users: [bob]")
	f.apply(cug, "board", "path: /content/board")
	f.sync()
	f.sees(s, bob, page, "content")
	f.delete(pgroup, "members")
	f.delete(cug, "board")
	f.sync()
	f.delete(site, "default")
	rig.Eventually(t, "the board is closed", func() bool { return f.visit(s, bob, "/content/board/a.html") == "404" })
	f.sees(s, bob, page, "404")
	f.sees(s, alice, page, "content")
}

func TestAPodThatStartsAfterTheFolderWasDeletedOpensNothing(t *testing.T) {
	f := parallel(t)
	f.apply(site, "default", trustHeaders)
	f.apply(authreq, "witness", "path: /content/other")
	f.apply(cug, "members", "path: /content/members")
	f.await(cug, "members", "Ready", "True/Published")
	closed := f.published().Revision
	f.delete(cug, "members")
	rig.Eventually(t, "the deletion is published", func() bool { return f.published().Revision != closed })
	f.delete(site, "default")
	f.await(authreq, "witness", "Ready", "False/SiteNotFound")
	f.sees(f.awaitServing(f.sidecar("late")), bob, page, "404")
}

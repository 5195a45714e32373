package guard_test

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cug-operator/cug/internal/identity"
)

func TestBasic(t *testing.T) {
	s := newSite(t)
	s.setSecret("users", map[string]string{"htpasswd": line("alice") + line("bob") + line("anonymous") + line("members")})
	s.program(basic("alice", "alice-pw")).get(membersPage).is(200, "alice reads").has("Set-Cookie", "")
	for _, outsider := range []string{"bob", "members"} {
		s.program(basic(outsider, outsider+"-pw")).get(membersPage).is(404)
	}
	for _, header := range []string{
		basic("alice", "bob-pw"), basic("Alice", "alice-pw"), basic("nobody", "alice-pw"), basic("alice", ""), basic("", ""),
		basic("anonymous", "anonymous-pw"), "Authorization: Basic !", "Authorization: Basic", "Authorization: basic YWxpY2U=",
	} {
		s.program(header).get("/club").is(401).has("X-Reason-Code", "invalid_login")
	}
}

func TestChangedPasswordFileTakesEffect(t *testing.T) {
	s := newSite(t)
	aliceLine, bobLine := line("alice"), line("bob")
	s.setSecret("users", map[string]string{"htpasswd": aliceLine + bobLine})
	alice, bob, script := s.signedIn("alice"), s.signedIn("bob"), s.program(basic("alice", "alice-pw"))
	for _, c := range []*client{alice, bob, script} {
		c.get("/club").is(200)
	}

	s.setSecret("users", map[string]string{"htpasswd": bobLine + line("carol")})
	alice.get(membersPage).redirects(toLoginAgain)
	script.get("/club").is(401)
	bob.get("/club").is(200)
	s.signedIn("carol").get("/club").is(200)

	s.setSecret("users", nil)
	bob.get("/club").is(503)
	bob.get("/public").is(200, "anonymous reads")
	s.setSecret("users", map[string]string{"htpasswd": bobLine})
	bob.get("/club").is(200)

	s.setSecret("users", map[string]string{"htpasswd": line("bob")}) // a new hash
	bob.get(membersPage).redirects(toLoginAgain)
}

func TestPasswordFileAsEditorsSaveIt(t *testing.T) {
	text := strings.ReplaceAll(line("alice")+"# a comment\n\nhunter2\n"+line("bob"), "\n", "\r\n")
	utf16 := "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00"
	for _, saved := range []string{text, "\ufeff" + text, utf16} {
		s := newSite(t)
		s.setSecret("users", map[string]string{"htpasswd": saved})
		s.signedIn("alice").get("/club").is(200)
		s.signedIn("bob").get("/club").is(200)
		s.apply()
		if log := s.log.String(); strings.Count(log, "line 4") != 1 || strings.Contains(log, "hunter2") {
			t.Errorf("want line 4 reported once and not quoted:\n%s", log)
		}
	}
}

func TestFailedLoginsAreThrottled(t *testing.T) {
	s := newSite(t)
	session, right := s.signedIn("alice"), s.program(basic("alice", "alice-pw"))
	for i := range 10 {
		right.get(membersPage).is(200) // a success does not wipe the count
		s.program(basic("alice", "guess"+strconv.Itoa(i))).get(membersPage).is(401)
	}
	s.apply() // nor does a new revision
	right.get(membersPage).is(429).has("Retry-After", "30")
	s.browser().submit(checkPath, "alice", "alice-pw").is(429, "Too many failed attempts").has("Set-Cookie", "")
	s.browser().submit(checkPath, "alice", "alice-pw", "j_validate", "true").is(403).has("X-Reason-Code", "account_locked")

	session.get(membersPage).is(200)
	s.program(basic("bob", "bob-pw")).get("/club").is(200)
	elsewhere := s.program(basic("alice", "alice-pw"))
	elsewhere.addr = "192.0.2.2:1"
	elsewhere.get(membersPage).is(200)
	if v := s.auth.Authenticate(t.Context(), identity.Request{Header: right.header}, identity.Recheck); v.User != "alice" {
		t.Errorf("an open connection was lost: %v", v.Failure)
	}

	s.wait(30 * time.Second)
	right.get(membersPage).is(200)
	if log := s.log.String(); strings.Contains(log, "alice-pw") || !strings.Contains(log, "account_locked") {
		t.Errorf("want the failure logged, and no password:\n%s", log)
	}
}

func TestDirSecretsReadsAMountedVolume(t *testing.T) {
	root := t.TempDir()
	dir := filepath.Join(root, "users")
	for _, err := range []error{
		os.MkdirAll(filepath.Join(dir, "..2030"), 0o750),
		os.WriteFile(filepath.Join(dir, "..2030", ".htpasswd"), []byte("x"), 0o600),
		os.Symlink("..2030", filepath.Join(dir, "..data")),
		os.Symlink("..data/.htpasswd", filepath.Join(dir, ".htpasswd")),
		os.Symlink("..data/removed", filepath.Join(dir, "removed")),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	got, err := identity.DirSecrets(root).Secret("users")
	if diff := cmp.Diff(map[string][]byte{".htpasswd": []byte("x")}, got); err != nil || diff != "" {
		t.Errorf("%v %s", err, diff)
	}
	if _, err := identity.DirSecrets(dir).Secret("../users"); err == nil {
		t.Error("a name reached outside the folder")
	}
}

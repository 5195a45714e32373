package guard_test

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Each fixture is a session that a released cug gave to alice, with the keys of newSite. Never
// regenerate one; add one when the cookie's format changes.
func TestCookiesOfEarlierReleasesStillSignIn(t *testing.T) {
	files, err := filepath.Glob("testdata/frozen/cookie-*.json")
	if err != nil || len(files) == 0 {
		t.Fatalf("no fixtures: %v", err)
	}
	for _, file := range files {
		var frozen struct {
			Issued           time.Time
			Htpasswd, Cookie string
		}
		text, err := os.ReadFile(file)
		if err == nil {
			err = json.Unmarshal(text, &frozen)
		}
		if err != nil {
			t.Fatal(err)
		}
		s := newSite(t)
		s.wait(frozen.Issued.Add(time.Minute).Sub(s.clock.now()))
		s.setSecret("users", map[string]string{"htpasswd": frozen.Htpasswd})
		s.replica().program("Cookie: "+frozen.Cookie).get(membersPage).is(http.StatusOK, "alice")
	}
}

package cli_test

import (
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cug-operator/cug/internal/cli"
	"github.com/cug-operator/cug/test/rig"
)

func TestTwoCommandsLeadFromAFolderToALogin(t *testing.T) {
	t.Parallel()
	policies, addr := filepath.Join(t.TempDir(), "policies"), rig.FreeAddr(t)
	var notes strings.Builder
	args := []string{"cug", "init", "--protect", "/internal/=staff", "--user", "alice", "--output-dir", policies}
	code := cli.Run(t.Context(), args, io.MultiReader(), io.Discard, &notes)
	password := regexp.MustCompile(`with the password (\S+)`).FindStringSubmatch(notes.String())
	if code != 0 || password == nil {
		t.Fatalf("exit code %d:\n%s", code, &notes)
	}
	rig.Start(t, addr, "cug", "serve", "-f", policies, "--upstream", rig.Path("examples/docs-site/public"), "--listen", addr)

	rig.Want(t, addr, http.StatusOK, "GET /guide/")
	login := rig.Want(t, addr, http.StatusFound, "GET /internal/", "Accept: text/html").Header.Get("Location")
	rig.Must(t, rig.Contains(rig.Want(t, addr, http.StatusOK, "GET "+login).Body, "j_password"))
	session := rig.Request{
		Line: "POST /.cug/j_security_check", Headers: []string{"Content-Type: application/x-www-form-urlencoded"},
		Body: url.Values{"j_username": {"alice"}, "j_password": {password[1]}, "resource": {"/internal/"}}.Encode(),
	}.Send(t, addr).Cookies(t)
	rig.Must(t, rig.Contains(rig.Want(t, addr, http.StatusOK, "GET /internal/", session).Body, "Only staff see this"))
}

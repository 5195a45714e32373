package integration_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

func TestServiceAccountTokensUnderDefaultRBAC(t *testing.T) {
	f := parallel(t)
	var discovery struct{ Issuer string }
	f.must(json.Unmarshal([]byte(f.kubectl("", "get", "--raw", "/.well-known/openid-configuration")), &discovery))
	f.apply(site, "default", fmt.Sprintf(
		`identity: [{jwt: {issuer: %q, audiences: [magazine], claimGroups: [{claim: kubernetes.io.namespace, prefix: "namespace:"}]}}]`, discovery.Issuer))
	f.apply(cug, "members", fmt.Sprintf(`path: /content/members, groups: ["namespace:%s"]`, f.namespace))
	f.apply(cug, "board", fmt.Sprintf(`path: /content/board, users: ["system:serviceaccount:%s:another"]`, f.namespace))
	addr := strings.TrimPrefix(f.sidecar("web").URL, "http://")
	f.awaitEnforced(cug, "members")
	f.awaitEnforced(cug, "board")

	f.kubectl("", "create", "serviceaccount", "job")
	tokenFor := func(audience string) string {
		return "Authorization: Bearer " + strings.TrimSpace(f.kubectl("", "create", "token", "job", "--audience", audience))
	}
	rig.Want(t, addr, http.StatusOK, "GET /content/members.html", tokenFor("magazine"))
	rig.Want(t, addr, http.StatusNotFound, "GET /content/board.html", tokenFor("magazine"))
	rig.Want(t, addr, http.StatusUnauthorized, "GET /content/members.html", tokenFor("another-site"))
}

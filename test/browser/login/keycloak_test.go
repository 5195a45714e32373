//go:build browser && keycloak

package login_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/cug-operator/cug/test/rig"
)

func TestKeycloak(t *testing.T) {
	server := startKeycloak(t)
	for name, test := range map[string]func(keycloak, *site, tab){
		"rotating refresh tokens": rotatingTokens, "back-channel logout": backChannelLogout, "localLogout": localLogout, "SAML broker": samlBroker,
	} {
		t.Run(name, func(t *testing.T) { test(keycloak{t, server.url}, newSite(t, "localhost"), newBrowser(t)) })
	}
}

const readMembersPage = "fetch('/members/a.html').then(r => r.status)"

func (b tab) signInAsAlice(s *site) {
	b.t.Helper()
	b.open(s.url + "/members/a.html#top")
	b.signInAtKeycloak("alice")
	b.shows("alice reads /members/a.html")
	b.expect("location", s.url+"/members/a.html#top")
}

func rotatingTokens(k keycloak, s *site, b tab) {
	replicas := s.serveReplicas(k.addRealm(s, "rotating", "refreshInterval: 1s"))
	b.signInAsAlice(s)
	first := b.sessionCookie()
	events := func(kind string) int {
		return strings.Count(string(k.admin(http.MethodGet, "/rotating/events?type="+kind, "")), `"type"`)
	}
	rig.Eventually(k.t, "four refreshes", func() bool {
		b.expect("Promise.all([1, 2, 3, 4].map(n => fetch('/members/' + n).then(r => r.status)))", "200,200,200,200")
		for _, addr := range replicas {
			rig.Want(k.t, addr, http.StatusOK, "GET /members/a.html", first) // as an open WebSocket would
		}
		return events("REFRESH_TOKEN") >= 4 || k.t.Failed()
	})
	if refused := events("REFRESH_TOKEN_ERROR"); refused > 0 {
		k.t.Errorf("Keycloak refused %d refreshes", refused)
	}

	b.open(s.url + "/.cug/logout")
	b.shows("You have signed out.")
	if left := k.sessions("rotating", "alice"); left != 0 {
		k.t.Errorf("alice still has %d sessions at Keycloak", left)
	}
}

func backChannelLogout(k keycloak, s *site, b tab) {
	replicas := s.serveReplicas(k.addRealm(s, "backchannel", "refreshInterval: 1h"))
	k.admin(http.MethodPut, "/backchannel", `{"accessTokenLifespan": 1800}`) // So no refresh can be what ends the session.
	b.signInAsAlice(s)
	cookie := b.sessionCookie()
	k.admin(http.MethodPost, "/backchannel/users/backchannel-alice/logout", "")
	for _, addr := range replicas {
		rig.Eventually(k.t, "the logout", func() bool {
			return rig.Send(k.t, addr, "GET /members/a.html", cookie).Status == http.StatusUnauthorized
		})
	}
	b.expect(readMembersPage, "401")
}

func localLogout(k keycloak, s *site, b tab) {
	s.serve(k.addRealm(s, "local", "localLogout: true"))
	b.signInAsAlice(s)
	b.open(s.url + "/.cug/logout")
	b.shows("You have signed out.")
	b.expect(readMembersPage, "401")
	if left := k.sessions("local", "alice"); left != 1 {
		k.t.Errorf("alice has %d sessions at Keycloak, want the one that she had", left)
	}
	b.signInAsAlice(s) // Keycloak asks for the password all the same.
}

// addSAMLProvider adds the realm corp as the SAML provider of the guide. dora is a subscriber, and erik is not.
func (k keycloak) addSAMLProvider() {
	endpoint := k.url + "/realms/site/broker/corp/endpoint"
	k.admin(http.MethodPost, "", fmt.Sprintf(`{"realm": "corp", "enabled": true, "roles": {"realm": [{"name": "Subscribers"}, {"name": "Others"}]},
		"users": [%s, %s], "clients": [{
			"clientId": "%s/realms/site", "protocol": "saml", "redirectUris": [%q], "frontchannelLogout": true, "defaultClientScopes": [],
			"attributes": {"saml.client.signature": "false", "saml.server.signature": "true", "saml.authnstatement": "true", "saml_single_logout_service_url_post": %[4]q},
			"protocolMappers": [{"name": "memberOf", "protocol": "saml", "protocolMapper": "saml-role-list-mapper", "config": {"attribute.name": "memberOf", "single": "true"}}]
		}]}`, keycloakUser("corp", "dora", "Subscribers"), keycloakUser("corp", "erik", "Others"), k.url, endpoint))
}

func samlBroker(k keycloak, s *site, b tab) {
	k.addSAMLProvider()
	k.addRealm(s, "site", "")
	k.admin(http.MethodPost, "/site/identity-provider/instances", k.guideBlock(s, "site", "json", 2))
	k.admin(http.MethodPost, "/site/identity-provider/instances/corp/mappers", k.guideBlock(s, "site", "json", 3))
	sources, err := yaml.YAMLToJSON([]byte(k.guideBlock(s, "site", "yaml", 1)))
	rig.Must(k.t, err)
	s.serve(strings.Trim(string(sources), "[]"))

	signIn := func(user string) {
		b.open(s.url + "/members/a.html")
		b.waitFor("location", "/realms/corp/")
		b.signInAtKeycloak(user)
		b.waitFor("document.readyState == 'complete' && document.forms[0].id", "kc-idp-review-profile-form")
		b.eval(fmt.Sprintf(`(email.value = "%s@example.org", firstName.value = "A", lastName.value = "Tester", document.forms[0].submit())`, user))
	}
	signIn("dora")
	b.shows("dora reads /members/a.html")
	b.open(s.url + "/.cug/logout")
	b.shows("You have signed out.")
	if left := k.sessions("corp", "dora"); left != 0 {
		k.t.Errorf("dora still has %d sessions at the SAML provider", left)
	}
	signIn("erik")
	b.shows("Signed in as A Tester (erik)")
	b.expect(readMembersPage, "404")
}

package aem_test

import (
	"testing"

	"github.com/cug-operator/cug/test/aem/aemtest"
)

const pidResolver = "org.apache.sling.jcr.resource.internal.JcrResourceResolverFactoryImpl"

// club is a package in which /content/shop/en/club needs a login.
func club(more files) files {
	return pkg("merge", union(files{"content/shop/en/club/.content.xml": page(requiresLogin)}, more))
}

func resolver(mappings string) files {
	return files{"apps/x/config/" + pidResolver + ".cfg.json": `{"resource.resolver.mapping": [` + mappings + `]}`}
}

func needLogin(r aemtest.Result, urls ...string) aemtest.Result {
	for _, url := range urls {
		r.Decides("login", "--url", url)
	}
	return r
}

func TestShortURLsNeedTheLoginOfTheirPage(t *testing.T) {
	needLogin(aemtest.Import(t, projects+"resolver-mapping"), "/en/club.html", "/content/shop/en/club.html").Decides("allow", "--url", "/en.html")
	for _, mappings := range []string{`"/content/shop/</", "/:/"`, `"/:/", "/content/shop/>/"`, `"/content/shop/-/"`, `"/content/other/:/", "/content/shop/:/"`} {
		needLogin(aemtest.Import(t, club(resolver(mappings)).Dir(t)), "/en/club.html", "/en/club/news.html").Decides("allow", "--url", "/en/news.html")
	}
}

func TestAShortenedSiteThatIsClosedAsAWholeLeavesOtherContentOpen(t *testing.T) {
	project := pkg("merge", union(resolver(`"/content/shop/:/", "/:/"`), files{"content/shop/.content.xml": page(requiresLogin)}))
	needLogin(aemtest.Import(t, project.Dir(t)), "/en.html", "/content/shop/en.html").Decides("allow", "--url", "/content/dam/logo.png")
}

func TestOneURLForTwoProtectedAreasIsALoss(t *testing.T) {
	project := club(union(resolver(`"/content/shop/:/", "/content/outlet/:/"`), files{"content/outlet/en/club/.content.xml": page(requiresLogin)}))
	aemtest.Refused(t, 1, project.Dir(t)).Reports(`^loss: .*the URL /en/club may be /content/shop/en/club or /content/outlet/en/club`)
}

func TestAliasesAndVanityURLsCombineWithShortURLs(t *testing.T) {
	content := func(properties string) string { return `<jcr:content ` + properties + `/>` }
	r := aemtest.Import(t, club(union(resolver(`"/content/shop/:/"`), files{
		"content/shop/en/.content.xml":           page("", content(`sling:alias="english"`)),
		"content/shop/en/club/.content.xml":      page(requiresLogin, content(`sling:alias="[verein,cercle]"`)),
		"content/shop/en/club/deal/.content.xml": page("", content(`sling:vanityPath="[offer,/promo.html]"`)),
		"content/shop/en/open/.content.xml":      page("", content(`sling:vanityPath="[/hello,/en/club/door]"`)),
	})).Dir(t))
	needLogin(r, "/en/verein.html", "/english/cercle/x.html", "/english/club.html", "/content/shop/english/verein.html", "/offer", "/promo.html", "/en/club/door/x.html")
	r.Decides("allow", "--url", "/hello").Decides("allow", "--url", "/english/open.html")
}

func TestEtcMapKeepsItsHosts(t *testing.T) {
	entry := func(attributes string) string { return node(`jcr:primaryType="sling:Mapping" ` + attributes) }
	r := aemtest.Import(t, club(files{
		"etc/map/https/shop.example.443/.content.xml":    entry(`sling:internalRedirect="/content/shop"`),
		"etc/map/https/shop.example.443/en/.content.xml": entry(`sling:match="uk/(.+)$" sling:internalRedirect="/content/shop/en/$1"`),
		"etc/map/http/blog/.content.xml":                 entry(`sling:match="blog\\.example\\.\\d*/" sling:internalRedirect="[/content/blog]"`),
		"etc/map.author/http/a.80/.content.xml":          entry(`sling:internalRedirect="/content/shop/en"`),
	}).Dir(t)).Reports(`^note: .*map.author`)
	needLogin(r, "https://shop.example/en/club.html", "https://shop.example/uk/club.html", "https://unknown.example/en/club.html")
	r.Decides("allow", "--url", "https://blog.example/en/club.html")

	pattern := func(target string) string {
		return club(files{"etc/map/http/a.80/x/.content.xml": entry(`sling:match="(..)-(.+)" sling:internalRedirect="` + target + `"`)}).Dir(t)
	}
	aemtest.Refused(t, 1, pattern("/content/shop/$1/$2")).Reports(`^loss: .*regular expression.*/content/shop/en/club`)
	aemtest.Import(t, pattern("/content/blog/$1/$2")).Reports(`^skipped: .*leads to no protected content`)
}

func TestARewriteIsALossIfItCanLeadToProtectedContent(t *testing.T) {
	project := func(rules string, more files) string {
		return union(club(more), files{"conf.d/site.vars": "Define SITE shop", "conf.d/rewrite.rules": rules}).Dir(t)
	}
	const lengthen = "RewriteRule ^/(.*)$ /content/${SITE}/$1 [PT,L]"
	aemtest.Refused(t, 1, project(lengthen, nil)).Reports(`^loss: .*rewrite.rules:1: .*add \{url: "/", path: "/content/shop"\}`)
	base := aemtest.File(t, "site.yaml", "{apiVersion: cug-operator.io/v1alpha1, kind: ContentSite, metadata: {name: default}, spec: {urls: {mappings: [{url: /, path: /content/shop}]}}}")
	needLogin(aemtest.Import(t, project(lengthen, nil), "--base", base), "/en/club.html")

	shortened := resolver(`"/content/shop/</"`)
	needLogin(aemtest.Import(t, project(lengthen, shortened)), "/en/club.html")
	for _, rule := range []string{
		`RewriteRule "^/vip$" "/content/shop/en/club.html" [PT]`, "RewriteRule ^/vip$ /en/club/a.html [PT]", "RewriteRule ^/x/(.*)/(.*) /content/$2/$1",
		"RewriteRule ^(.*)$ ${map:$1} [PT]", "ProxyPass http://aem/content/shop/en", "ProxyPass /vip http://aem:4503/content/shop/en/club", "RewriteRule ^/v/(.*) http://aem/content/shop/$1 [P]",
	} {
		aemtest.Refused(t, 1, project(rule, shortened)).Reports(`^loss: .*rewrite.rules:1`)
	}
	for _, rule := range []string{
		"RewriteRule ^/vip$ /content/shop/en/club.html [R=301,L]", "RewriteRule ^/?$ /content/shop/en.html [PT]", "RewriteRule ^/(.*)/$ /$1.html [PT]",
		"RewriteRule ^ - [E=a:b]", "RewriteRule ^/b/(.*) /content/blog/$1", "RewriteRule ^/v https://shop.example/en/club.html", "# RewriteRule ^/v /en/club.html",
		// Adobe's standard configuration has rules of these forms.
		"RewriteRule ^/(.*)$ /$1;.json [PT]", `RewriteRule "^/mnt/static(/.*)$" "%{env:PREFIX}$1" [P,L]`, "RewriteRule ^/* /index.html [PT,L,NC]",
		"ProxyPassMatch http://${HOST}:${PORT} nocanon", "ProxyPass http://${HOST}:${PORT}/ready", "ProxyPassMatch ${ENDPOINT}$2",
	} {
		aemtest.Import(t, project(rule, shortened))
	}
}

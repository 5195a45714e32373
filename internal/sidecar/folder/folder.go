// Package folder serves a folder of files as the upstream of `cug serve`. It
// opens no port, so the files can be reached only through the proxy.
package folder

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const notFoundPage = "404.html"

// Folder serves the files below one folder.
type Folder struct{ dir string }

// New returns the Folder for dir, which must exist.
func New(dir string) (*Folder, error) {
	info, err := os.Stat(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%q is not an http://, https:// or h2c:// URL, nor a folder; write it like http://127.0.0.1:3000 or ./public", dir)
	case err != nil:
		return nil, err
	case !info.IsDir():
		return nil, fmt.Errorf("%q is a file; name the folder that holds the site, such as %s", dir, filepath.Dir(dir))
	}
	return &Folder{dir: dir}, nil
}

// Publishes reports whether a file on disk would be served from dir.
func Publishes(dir, file string) bool {
	root, err := realPath(dir)
	if err != nil {
		return false
	}
	_, inside := nameWithin(root, file)
	return inside
}

func realPath(name string) (string, error) {
	absolute, err := filepath.Abs(name)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(absolute)
}

// nameWithin follows every link to file, and returns its name below root if it may be served.
func nameWithin(root, file string) (string, bool) {
	target, err := realPath(file)
	if err != nil {
		return "", false
	}
	name, err := filepath.Rel(root, target)
	name = filepath.ToSlash(name)
	return name, err == nil && (name == "." || !isHidden(name))
}

// isHidden reports whether a name below the root has a dot file in it, or climbs out.
func isHidden(name string) bool {
	parts := strings.Split(name, "/")
	if parts[0] == ".well-known" {
		parts = parts[1:]
	}
	return slices.ContainsFunc(parts, func(part string) bool { return strings.HasPrefix(part, ".") })
}

// file is a regular file that may be served.
type file struct {
	// asked is the name that was looked up, and name is the same with its links followed.
	asked, name string
}

// root is found anew for each request, since site generators replace the folder.
func (f *Folder) root() (string, error) {
	// A mounted ConfigMap keeps its files behind this link.
	if mounted, err := realPath(filepath.Join(f.dir, "..data")); err == nil {
		return mounted, nil
	}
	return realPath(f.dir)
}

// find returns the first of names that is a file which may be served.
func find(root string, names ...string) (file, bool) {
	for _, asked := range names {
		local, err := filepath.Localize(asked)
		if err != nil || isHidden(asked) {
			continue
		}
		name, inside := nameWithin(root, filepath.Join(root, local))
		if !inside {
			continue
		}
		if info, err := os.Stat(filepath.Join(root, name)); err == nil && info.Mode().IsRegular() { //nolint:gosec // name was just found to lie below root.
			return file{asked, name}, true
		}
	}
	return file{}, false
}

// lookUp finds the file for a decoded URL path, and tells whether it is a folder's index.
func lookUp(root, urlPath string) (found file, isIndex, ok bool) {
	name := strings.Trim(urlPath, "/")
	index := []string{path.Join(name, "index.html"), path.Join(name, "index.htm")}
	if name != "" && !fs.ValidPath(name) {
		return file{}, false, false
	}
	if !strings.HasSuffix(urlPath, "/") {
		if found, ok = find(root, name, name+".html"); ok {
			return found, false, true
		}
	}
	found, ok = find(root, index...)
	return found, true, ok
}

func (f *Folder) serve(w http.ResponseWriter, r *http.Request, mayRead func(url string) bool) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "This site only has files to read.", http.StatusMethodNotAllowed)
		return
	}
	root, err := f.root()
	if err != nil {
		http.Error(w, "The site's folder cannot be read.", http.StatusServiceUnavailable)
		return
	}
	found, isIndex, ok := lookUp(root, r.URL.Path)
	switch {
	case !ok:
		notFound(w, r, root, mayRead)
	case found.name != found.asked:
		// A link may lead into a closed area, so its target is fetched, and judged, under its own URL.
		redirect(w, r, urlOf(found.name, isIndex))
	case isIndex && !strings.HasSuffix(r.URL.Path, "/"):
		redirect(w, r, urlOf(found.name, isIndex))
	default:
		send(w, r, root, found.name)
	}
}

// urlOf returns the URL path of a file, without the first slash.
func urlOf(name string, isIndex bool) string {
	if folder, base := path.Split(name); isIndex && strings.HasPrefix(base, "index.htm") {
		return folder
	}
	return name
}

// redirect is relative, so that it also holds below a prefix which an ingress strips.
func redirect(w http.ResponseWriter, r *http.Request, to string) {
	up := "./" + strings.Repeat("../", strings.Count(r.URL.EscapedPath(), "/")-1)
	location := url.URL{Path: up + to, RawQuery: r.URL.RawQuery}
	w.Header().Set("Location", location.String())
	w.WriteHeader(http.StatusFound)
}

func send(w http.ResponseWriter, r *http.Request, root, name string) {
	content, info, err := open(root, name)
	if err != nil {
		http.Error(w, "The file cannot be read.", http.StatusInternalServerError)
		return
	}
	defer func() { _ = content.Close() }()
	// Last-Modified alone would miss a second change within one second.
	w.Header().Set("Etag", fmt.Sprintf(`"%x-%x"`, info.ModTime().UnixNano(), info.Size()))
	http.ServeContent(w, r, name, info.ModTime(), content)
}

// open stays below root even if a link has changed since it was followed.
func open(root, name string) (*os.File, fs.FileInfo, error) {
	content, err := os.OpenInRoot(root, filepath.FromSlash(name))
	if err != nil {
		return nil, nil, err
	}
	info, err := content.Stat()
	if err != nil {
		_ = content.Close()
		return nil, nil, err
	}
	return content, info, nil
}

func notFound(w http.ResponseWriter, r *http.Request, root string, mayRead func(url string) bool) {
	if page, ok := find(root, notFoundPage); ok && mayRead((&url.URL{Path: "/" + page.name}).EscapedPath()) {
		if content, info, err := open(root, page.name); err == nil {
			defer func() { _ = content.Close() }()
			w.Header().Set("Content-Type", "text/html; charset=utf-8")
			w.Header().Set("Content-Length", strconv.FormatInt(info.Size(), 10))
			// It may be protected where the URL that was asked for is not.
			w.Header().Set("Cache-Control", "private, no-store")
			w.WriteHeader(http.StatusNotFound)
			if r.Method != http.MethodHead {
				_, _ = io.CopyN(w, content, info.Size())
			}
			return
		}
	}
	http.Error(w, "There is no such page.", http.StatusNotFound)
}

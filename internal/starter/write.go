package starter

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Write creates the files below dir. If one of them exists, it writes none.
func Write(dir string, files []File) error {
	var written []string
	for _, file := range files {
		name := filepath.Join(dir, filepath.FromSlash(file.Name))
		if _, err := os.Lstat(name); err == nil {
			return fmt.Errorf("%s exists, so nothing was written; name another folder, or remove the file", name)
		}
	}
	for _, file := range files {
		name := filepath.Join(dir, filepath.FromSlash(file.Name))
		if err := create(name, file); err != nil {
			for _, earlier := range written {
				err = errors.Join(err, os.Remove(earlier))
			}
			return err
		}
		written = append(written, name)
	}
	return nil
}

func create(name string, file File) error {
	mode := fs.FileMode(0o644)
	if file.Name == "users.yaml" {
		mode = 0o600
	}
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil { //nolint:gosec // Policies are no secret.
		return err
	}
	out, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode) //nolint:gosec // The user names the folder.
	if err != nil {
		return err
	}
	_, err = out.Write(file.Content)
	if err = errors.Join(err, out.Close()); err != nil {
		return errors.Join(err, os.Remove(name))
	}
	return nil
}

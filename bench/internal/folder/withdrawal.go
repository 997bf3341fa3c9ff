package folder

import (
	"path/filepath"
	"slices"
)

// withdrawal lists, by the name of a file of records, the keys whose records there count no more.
// It stands beside those files, so that copying them takes it along.
type withdrawal map[string][]Key

const withdrawalExtension = ".withdrawn"

func readWithdrawals(dir string) (withdrawal, error) {
	all := withdrawal{}
	paths, err := list(filepath.Join(dir, runsDir), withdrawalExtension)
	for _, path := range paths {
		var one withdrawal
		if err := readJSON(path, &one); err != nil {
			return nil, err
		}
		for name, keys := range one {
			all[name] = append(all[name], keys...)
		}
	}
	return all, err
}

// Withdraw makes these keys of the plan missing, for every later reader too. So a command that
// is interrupted while it makes runs again leaves no mixture of old and new.
func (r *Runs) Withdraw(keys []Key) error {
	chosen, w := newKeySet(slices.Clone(keys)), withdrawal{}
	add := func(key Key, file int32) {
		name := filepath.Base(r.files[file])
		w[name] = append(w[name], key)
	}
	for _, h := range r.outranked {
		if _, is := chosen.find(r.keys[h.slot]); is {
			add(r.keys[h.slot], h.file)
		}
	}
	for _, key := range chosen {
		if s := &r.slots[r.Index(key)]; !s.Is(Absent) {
			add(key, s.file)
			s.State = Absent
		}
	}
	if len(w) == 0 {
		return nil
	}
	return writeJSON(filepath.Join(r.dir, runsDir, newName()+withdrawalExtension), w)
}

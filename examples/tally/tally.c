#include <c0runtime.h>

struct entry {
  c0_string word;
  c0_int count;
};

struct tally {
  c0_array entries;
  c0_int used;
};

static struct entry *entry_at(struct tally *tally, c0_int index) {
  return c0_array_sub(tally->entries, index, sizeof(struct entry));
}

static struct entry *find(struct tally *tally, c0_string word) {
  for (c0_int index = 0; index < tally->used; index++) {
    if (c0_string_equal(entry_at(tally, index)->word, word)) return entry_at(tally, index);
  }
  return NULL;
}

struct tally *tally_new(c0_int capacity) {
  struct tally *tally = c0_alloc(sizeof *tally);
  tally->entries = c0_array_alloc(sizeof(struct entry), capacity);
  return tally;
}

void tally_add(struct tally *tally, c0_string word) {
  struct entry *entry = find(tally, word);
  if (entry == NULL) {
    if (tally->used == c0_array_length(tally->entries)) c0_abort("the tally is full");
    entry = entry_at(tally, tally->used++);
    entry->word = word;
  }
  entry->count++;
}

c0_int tally_count(struct tally *tally, c0_string word) {
  struct entry *entry = find(tally, word);
  return entry == NULL ? 0 : entry->count;
}

c0_string shout(c0_string word) { return c0_string_join(word, c0_string_fromcstr("!")); }

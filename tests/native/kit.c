/* A C0 library that passes every kind of value. */
#include <c0runtime.h>
#include <stdio.h>

struct point { bool is_set; char label; int x; c0_string name; int y; };
struct node { int head; struct node *tail; };

int plus(int a, int b) { return (int)((unsigned)a + (unsigned)b); }
char flip(char c) { return c ^ ' '; }
bool parity(int n) { return n & 1; }

int weigh(int a, int b, int c, int d, int e, int f, int g, int h, char i, bool j, c0_string k) {
  return a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g + 8 * h + i + j + c0_string_length(k);
}

int sum(c0_array items) {
  int total = 0;
  for (int i = 0; i < c0_array_length(items); i++) total += *(int *)c0_array_sub(items, i, 4);
  return total;
}

c0_array squares(int n) {
  c0_array items = c0_array_alloc(4, n);
  for (int i = 0; i < n; i++) *(int *)c0_array_sub(items, i, 4) = i * i;
  return items;
}

struct point *point_new(c0_string name) {
  struct point *p = c0_alloc(sizeof *p);
  *p = (struct point){true, 'p', 3, c0_string_join(name, name), 4};
  return p;
}

void point_swap(struct point *p) {
  int x = p->x;
  p->x = p->y;
  p->y = x;
}

struct node *node_cons(int head, struct node *tail) {
  struct node *node = c0_alloc(sizeof *node);
  *node = (struct node){head, tail};
  return node;
}

static c0_string remembered;
void remember(c0_string s) { remembered = c0_string_join(s, s); }
c0_string recall(void) { return remembered; }
c0_string own_text(void) { return (c0_string) "static"; }

void refuse(int how) {
  if (how == 0) c0_abort("refused");
  if (how == 1) c0_error("given up");
  if (how == 2) c0_array_sub(c0_array_alloc(4, 2), 2, 4);
  c0_idiv(1, 0);
}

void say(c0_string s) { printf("%s", c0_string_tocstr(s)); }

struct secret { int *digits; };

struct secret *secret_new(int n) {
  struct secret *secret = c0_alloc(sizeof *secret);
  *(secret->digits = c0_alloc(sizeof n)) = n;
  return secret;
}

int secret_get(struct secret *secret) { return *secret->digits; }
int *element(c0_array items, int i) { return c0_array_sub(items, i, 4); }

void label(struct point *p, c0_array names) {
  char *allocated = c0_alloc(2);
  *allocated = 'x';
  p->name = "literal";
  *(c0_string *)c0_array_sub(names, 0, 8) = allocated;
}

/* libc has one too. */
int rand(void) { return 4; }
int roll(void) { return rand(); }

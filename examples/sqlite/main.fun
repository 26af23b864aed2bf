// SQLite, with no glue code. Each handle is closed once: by hand, or else when it is let go.

use <conio>
use <list>
use <math>
use <state>
use <text>

import native "libsqlite3.so.0" (
  type database drop sqlite3_close_v2 size 1000000,
  type statement drop sqlite3_finalize size 2000,
  // SQLite only lends these to a callback.
  type context,
  type value,

  sqlite3_open as open : (string, out database) -[io]-> i32,
  sqlite3_close_v2 as close : (database) -[io]-> i32,
  sqlite3_errmsg as last_error : (database) -[io]-> string,
  sqlite3_prepare_v2 as compile :
    (database, string, i32, out option[statement], out string) -[io]-> i32,
  sqlite3_step as step : (statement) -[io]-> i32,
  sqlite3_reset as reset : (statement) -[io]-> i32,
  sqlite3_bind_text as bind_text : (statement, i32, string, i32, i64) -[io]-> i32,
  sqlite3_bind_double as bind_double : (statement, i32, f64) -[io]-> i32,
  sqlite3_column_text as column_text : (statement, i32) -[io]-> string,
  sqlite3_column_double as column_double : (statement, i32) -[io]-> f64,

  // The last two callbacks are for aggregates.
  sqlite3_create_function as create_function : (
    database, string, i32, i32, option[context],
    kept (context, i32, in [value; 2]) -[io]-> unit,
    option[kept () -> unit], option[kept () -> unit]
  ) -[io]-> i32,
  sqlite3_value_double as value_double : (value) -[io]-> f64,
  sqlite3_result_double as result_double : (context, f64) -[io]-> unit,
)

let has_row = 100;
let utf8 = 1;
let to_the_nul = -1;
// As a destructor, this makes SQLite take its own copy of a string.
let transient = -1;

type city = {name: string, x: float, y: float}

// Gives the statement to `work`, and then finalises it.
io def with_statement(db: database, sql: string, work: (statement) -[io]-> unit): unit {
  match compile(db, sql, to_the_nul) {
    (_, (Some(statement), _)) => work(statement); free(statement),
    _ => println(last_error(db)),
  }
}

io def insert(db: database, cities: list[city]): unit {
  with_statement(db, "insert into cities values (?, ?, ?)", fun (row) {
    list_each(cities, fun (city) {
      bind_text(row, 1, city.name, to_the_nul, transient);
      bind_double(row, 2, city.x);
      bind_double(row, 3, city.y);
      step(row);
      reset(row);
      ()
    })
  })
}

// The SQL function `distance(x, y)`, which measures from the origin.
io def distance(call: context, count: int, arguments: list[value]): unit {
  let squares = list_map(arguments, fun (it) { pow(value_double(it), 2.0) }) in
  result_double(call, sqrt(list_fold(squares, 0.0, fun (sum, square) { sum + square })))
}

io def print_rows(query: statement): unit {
  if step(query) != has_row { () } else {
    println(column_text(query, 0) + " " + show(column_double(query, 1)));
    print_rows(query)
  }
}

io {
  let (_, db) = open(":memory:") in
  with_statement(db, "create table cities (name, x, y)", fun (create) { step(create); () });
  insert(db, [{name: "Praha", x: 5.0, y: 12.0}, {name: "Brno", x: 1.5, y: 2.0}]);
  create_function(db, "distance", 2, utf8, None, distance, None, None);
  with_statement(db, "select name, distance(x, y) from cities order by 2", print_rows);
  with_statement(db, "select * from rivers", print_rows);
  close(db);
  ()
}

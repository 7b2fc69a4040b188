// Tables as people save them from Excel and Word. read_sheet (rows.hpp) splits the file; then either
//
//   const std::vector<Column> columns = {{.name = "name", .required = true}, {"scale", {"gain"}}};
//   const NamedTable map = find_columns(read_sheet(bytes, "meter.csv"), columns);
//   const NumberReader numbers = map.numbers({"scale"});
//   for (const Row& row : map.rows) {
//     const std::string& scale = map.cell(row, "scale");
//     use(map.cell(row, "name"), scale.empty() ? 1.0 : numbers.real(scale, row.line, "scale"));
//   }
//
// or, for numbers that may have no header,
//
//   const NumericTable table = find_numbers(read_sheet(bytes, "tank.txt", {.allow_spaces = true}));
//   const std::size_t level = table.column_with({"level", "height"}).value_or(0);
//   for (const Row& row : table.rows) use(table.numbers.real(row.cells[level], row.line));
#pragma once

#include "fieldtag/text/named_table.hpp"
#include "fieldtag/text/numeric_table.hpp"
#include "fieldtag/text/rows.hpp"

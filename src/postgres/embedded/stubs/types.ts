import { inert, opaqueType, operators } from './build.js';

const vectorType = (name: string) => `${opaqueType(name)}
${operators('<-> <=> <#> <+>', name, name, 'float8')}
${operators('+ - *', name, name, name)}
create cast (real[] as ${name}) with inout as assignment;
create cast (float8[] as ${name}) with inout as assignment;
${inert(`
l2_distance(${name}, ${name}) returns float8
cosine_distance(${name}, ${name}) returns float8
inner_product(${name}, ${name}) returns float8
vector_dims(${name}) returns integer
`)}`;

export const VECTOR = `${['vector', 'halfvec', 'sparsevec'].map(vectorType).join('')}
create cast (vector as halfvec) with inout as implicit;
create cast (halfvec as vector) with inout as assignment;
`;

export const POSTGIS = `${opaqueType('geometry')}${opaqueType('geography')}
create cast (geometry as geography) without function as implicit;
create cast (geography as geometry) without function;
create table spatial_ref_sys (
  srid integer primary key, auth_name varchar, auth_srid integer, srtext varchar, proj4text varchar
);
${operators('<->', 'geometry', 'geometry', 'float8')}${operators('&&', 'geometry', 'geometry', 'boolean')}
${operators('<->', 'geography', 'geography', 'float8')}${operators('&&', 'geography', 'geography', 'boolean')}
${inert(`
st_point(float8, float8, integer = 0) returns geometry
st_makepoint(float8, float8, float8 = 0) returns geometry
st_makeenvelope(float8, float8, float8, float8, integer = 0) returns geometry
st_makebox2d(geometry, geometry) returns geometry
st_geomfromtext(text, integer = 0) returns geometry
st_geomfromgeojson(text) returns geometry
st_geogfromtext(text) returns geography
st_setsrid(geometry, integer) returns geometry
st_transform(geometry, integer) returns geometry
st_centroid(geometry) returns geometry
st_buffer(geography, float8) returns geometry
st_x(geometry) returns float8
st_y(geometry) returns float8
st_area(geography) returns float8
st_length(geography) returns float8
st_distance(geography, geography) returns float8
st_distancesphere(geometry, geometry) returns float8
st_dwithin(geography, geography, float8) returns boolean
st_intersects(geography, geography) returns boolean
st_contains(geometry, geometry) returns boolean
st_within(geometry, geometry) returns boolean
st_isvalid(geometry) returns boolean
st_astext(geography) returns text
st_asgeojson(geography) returns text
`)}`;

export const PGROONGA = `${operators('&@ &@~ &@* &^ &~', 'text', 'text', 'boolean')}
${operators('&@ &@~ &^', 'text[]', 'text', 'boolean')}
${inert('pgroonga_score(tableoid oid, ctid tid) returns float8')}`;

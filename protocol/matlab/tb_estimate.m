function rows = tb_estimate(y, axes, varargin)
%TB_ESTIMATE Directions from an array in memory, by the tensorbeam tools.
%   ROWS = TB_ESTIMATE(Y, AXES, 'rx', RX) gives a struct with a column vector for each of the
%   estimator's columns: ROWS.theta_deg, ROWS.phi_deg, ROWS.flags and so on, a row a target.
%   The signed azimuth_deg and elevation_deg come last.
%
%   AXES names the axes of Y in the order of size(Y), as for tb-import --axes: 'rx,pulse'.
%
%   The other arguments are pairs of a name and a value:
%     'rx', 'tx'   positions, [element, 2 or 3] or the x of a line, or their file. They are in
%                  wavelengths unless 'units' and 'frequency' say otherwise. Without 'tx' the array
%                  is passive.
%     'method'     'ml', the default; 'esprit', 'tev', 'hosvd' or 'matrix'; 'music', 'capon' or
%                  'bartlett'
%     'targets'    how many there are in each block or cell, or 'auto', the default
%     'theta', 'phi'  [from, to], to narrow the search; or 'azimuth', 'elevation'
%     'gains'      a file for tb-import --gains
%     'radar'      the file of a designed or calibrated radar, in place of all that describes one
%   Any other is an option of tb-radar, as in 'frequency', 77e9 or 'phase_sign', 'plus'.
%
%   A radar's raw samples go through tb-mfilter, and those of FMCW through tb-detect too. A failure
%   raises the error tensorbeam:tool with the tool's own message, and its warnings become the
%   warning of that name. The tools must be on the PATH.
    options = read_options(varargin);
    if iscell(axes)
        axes = strjoin(axes, ',');
    end
    axes = strrep(char(axes), ' ', '');
    folder = tempname();
    mkdir(folder);
    cleanup = onCleanup(@() remove_folder(folder));
    recording = fullfile(folder, 'y.mat');
    result = fullfile(folder, 'rows.mat');
    save(recording, 'y', '-v6');
    radar = radar_file(options, folder);
    header = run_chain({'tb-print', '--header', '--in', radar});
    run_chain([{'tb-import', recording, '--in', radar, ['--axes=' axes]}, as_words(options, {'gains'}, folder), {'!'}, ...
               stages(options, header, strsplit(axes, ',')), {'!', 'tb-export', result, '--concatenate'}]);
    found = load(result);
    rows = cell2struct(num2cell(found.data, 1), strsplit(found.columns, ','), 2);
    reach = max(hypot(rows.u, rows.v), 1);
    rows.azimuth_deg = atan2d(rows.u, sqrt(max(reach.^2 - rows.u.^2 - rows.v.^2, 0)));
    rows.elevation_deg = asind(rows.v ./ reach);
end

function options = read_options(pairs)
    options = struct('method', 'ml', 'targets', 'auto');
    if mod(numel(pairs), 2) ~= 0
        error('tensorbeam:usage', 'after y and axes, give names with their values, as in ''rx'', positions');
    end
    for i = 1:2:numel(pairs)
        value = pairs{i + 1};
        if isa(value, 'string')
            value = char(value);
        end
        if ~isempty(value)
            options.(strrep(char(pairs{i}), '-', '_')) = value;
        end
    end
end

function path = radar_file(options, folder)
    names = setdiff(fieldnames(options), {'method', 'targets', 'theta', 'phi', 'azimuth', 'elevation', 'gains', 'radar'});
    if ~isfield(options, 'radar')
        path = fullfile(folder, 'radar.tb');
        run_chain([{'tb-radar', '--out', path}, as_words(options, names, folder)]);
    elseif isempty(names)
        path = options.radar;
    else
        error('tensorbeam:usage', 'radar describes all of it: leave out %s', names{1});
    end
end

% From tb-import's blocks to estimates. The header is a line of JSON.
function words = stages(options, header, axes)
    says = @(pattern) ~isempty(regexp(header, pattern, 'once'));
    names = @(wanted) any(ismember(wanted, axes));
    words = {};
    if ~says('"passive": true') && names({'sample', 'time'})
        words = {'tb-mfilter', '!'};
    end
    if says('"chirp_slope": [1-9]') && names({'sample', 'time', 'range'}) && names({'pulse', 'chirp', 'time'})
        words = [words, {'tb-detect', '!'}];
    end
    switch options.method
        case 'ml'
            words = [words, {'tb-ml'}];
        case {'esprit', 'tev', 'hosvd', 'matrix'}
            words = [words, {'tb-fold', '!', 'tb-esprit', '--method', strrep(options.method, 'esprit', 'tev')}];
        case {'music', 'capon', 'bartlett'}
            words = [words, {'tb-scan', '--method', options.method}];
        otherwise
            error('tensorbeam:usage', 'method is %s, not one of ml, esprit, tev, hosvd, matrix, music, capon, bartlett', options.method);
    end
    words = [words, as_words(options, {'targets', 'theta', 'phi', 'azimuth', 'elevation'}, '')];
    if ismember('tb-esprit', words) && says('"design": \{')
        words = [words, {'!', 'tb-lut'}];
    end
end

% Those of the named options that were given, as words of a command line.
function words = as_words(options, names, folder)
    names = names(isfield(options, names));
    words = cell(1, numel(names));
    for i = 1:numel(names)
        value = options.(names{i});
        if ~ischar(value) && any(strcmp(names{i}, {'rx', 'tx'}))
            value = save_positions(value, names{i}, folder);
        elseif ~ischar(value) && strcmp(names{i}, 'waveforms')
            save(fullfile(folder, 'waveforms.mat'), 'value', '-v6');
            value = fullfile(folder, 'waveforms.mat');
        elseif strcmp(names{i}, 'grid')
            value = as_text(value, 'x');
        elseif any(strcmp(names{i}, {'theta', 'phi', 'azimuth', 'elevation'}))
            value = as_text(value, ':');
        end
        words{i} = ['--' strrep(names{i}, '_', '-') '=' as_text(value, ',')];
    end
end

function text = as_text(value, separator)
    text = value;
    if ~ischar(value)
        text = sprintf(['%.17g' separator], value);
        text = text(1:end - 1);
    end
end

% A vector is a line along x, so a lone element needs a file.
function path = save_positions(positions, side, folder)
    if isvector(positions)
        positions = [positions(:), zeros(numel(positions), 1)];
    end
    if ~ismatrix(positions) || ~any(size(positions, 2) == [2, 3]) || ~isreal(positions)
        error('tensorbeam:usage', '%s has size %s, but real x, y and perhaps z are needed, with a row for each element', ...
              side, mat2str(size(positions)));
    end
    path = fullfile(folder, [side '.csv']);
    width = size(positions, 2);
    heading = 'x,y,z';
    file = fopen(path, 'w');
    if file >= 0
        fprintf(file, '%s\n', heading(1:2 * width - 1));
        fprintf(file, [repmat('%.17g,', 1, width - 1) '%.17g\n'], positions.');
    end
    if file < 0 || fclose(file) ~= 0
        error('tensorbeam:usage', 'cannot write %s: check the folder for temporary files', path);
    end
end

% What the chain prints is returned if that is asked for, and else is a warning.
function said = run_chain(words)
    quote = '''';
    quoted = strcat(quote, strrep(words, quote, [quote '"' quote '"' quote]), quote);
    [status, said] = system(['tb-chain ' strjoin(quoted, ' ') ' </dev/null 2>&1']);
    if status == 127
        error('tensorbeam:tool', ['tb-chain is not on PATH. The tools are built from tensorbeam''s source: run ' ...
              '"make deps all" there, and then "sudo make install" or put its build/bin on PATH']);
    elseif status ~= 0
        error('tensorbeam:tool', '%s', strtrim(said));
    elseif nargout == 0 && ~isempty(said)
        warning('tensorbeam:tool', '%s', strtrim(said));
    end
end

function remove_folder(folder)
    files = dir(folder);
    for file = files(~[files.isdir]).'
        delete(fullfile(folder, file.name));
    end
    rmdir(folder);
end
